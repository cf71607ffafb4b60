// One serial port, opened with a speed and framing such as "9600 8N1".

export const LINES = ["9600 8N1", "9600 7E1", "2400 7E1", "9600 8O1", "1200 8N1", "1200 7O1", "4800 8N1", "4800 7E1", "9600 7O1", "2400 8N1", "19200 8N1", "600 8N1"];
const PARITIES = { N: "none", E: "even", O: "odd" };

export class Line {
  /** `on` has `bytes(text)`, `damage()` and `lost()`. */
  constructor(port, on) {
    Object.assign(this, { port, on, isOpen: false });
  }

  async open(setting) {
    await this.close();
    const [, speed, bits, parity, stops] = setting.match(/^(\d+) (\d)(\w)(\d)$/);
    await this.port.open({ baudRate: Number(speed), dataBits: Number(bits), parity: PARITIES[parity], stopBits: Number(stops) });
    this.isOpen = true;
    this.reading = this.#read();
  }

  /** A framing or parity error ends one stream, and the port then has another. Unplugged, it has none. */
  async #read() {
    for (let hasEnded = false; this.isOpen && this.port.readable && !hasEnded; ) {
      this.reader = this.port.readable.getReader();
      try {
        for (let chunk; !(chunk = await this.reader.read()).done; ) this.on.bytes(Array.from(chunk.value, (byte) => String.fromCharCode(byte)).join(""));
        hasEnded = true;
      } catch {
        this.on.damage();
      } finally {
        this.reader.releaseLock();
      }
    }
    if (this.isOpen) this.on.lost();
  }

  async send(text) {
    const writer = this.isOpen && !this.port.writable?.locked && this.port.writable?.getWriter();
    if (!writer) return;
    await writer.write(Uint8Array.from(text, (character) => character.charCodeAt(0))).catch(() => {}); // the reader will say so
    writer.releaseLock();
  }

  async close() {
    if (!this.isOpen) return;
    this.isOpen = false;
    await this.reader?.cancel().catch(() => {}); // it may be gone already
    await this.reading;
    await this.port.close().catch(() => {});
  }
}
