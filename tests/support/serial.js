// A serial port in the place of the browser's. What it is given to send arrives only at its own speed and framing.
{
  const serial = new EventTarget();
  const port = {
    readable: null,
    async open({ baudRate, dataBits, parity, stopBits }) {
      if (indicator.isUnplugged || port.readable) throw new DOMException("Failed to open", "NetworkError");
      indicator.openedAs = `${baudRate} ${dataBits}${parity[0].toUpperCase()}${stopBits}`;
      stream();
      port.writable = new WritableStream({ write: (bytes) => (indicator.written += String.fromCharCode(...bytes)) });
    },
    async close() {
      port.readable = controller = null;
    },
  };
  let controller;
  const stream = () => (port.readable = new ReadableStream({ start: (own) => (controller = own), cancel: () => (controller = null) }));

  window.indicator = {
    line: "9600 8N1",
    written: "",
    frame: "",
    send(text) {
      const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
      controller?.enqueue(indicator.openedAs === indicator.line ? bytes : bytes.map((byte) => byte * 7 + 128));
    },
    fail(isUnplugged) {
      const broken = controller;
      Object.assign(indicator, { isUnplugged });
      if (isUnplugged) port.readable = controller = null;
      else stream();
      broken.error(new DOMException("", isUnplugged ? "NetworkError" : "FramingError"));
    },
    plugIn() {
      indicator.isUnplugged = false;
      serial.dispatchEvent(new Event("connect"));
    },
  };
  // Each frame comes in two pieces, as a real port hands them over.
  setInterval(() => [indicator.frame.slice(0, 5), indicator.frame.slice(5)].filter(Boolean).forEach(indicator.send), 60);
  Object.assign(serial, { requestPort: async () => port, getPorts: async () => (indicator.isUnplugged ? [] : [port]) });
  Object.defineProperty(Navigator.prototype, "serial", { get: () => serial, configurable: true });
}
