// What indicators send. A frame is a string with one character for each byte, and a value stays text.
//
// `cut(buffer)` gives [frame, rest], with a null frame where it only drops bytes, or null until more has come.
// `read(frame)` gives a reading {value, unit, stable, net}, or OVERLOAD, OTHER or GARBLED.
// A reading has no `unit` or `stable` where the format sends none.

export const OVERLOAD = { state: "overload" };
export const OTHER = { state: "other" };
export const GARBLED = { state: "garbled" };

const STX = "\x02";
export const LONGEST = 60;
export const UNITS = ["mg", "g", "kg", "t"];

const codes = (text) => [...text].map((character) => character.charCodeAt(0));
const twoHex = (code) => code.toString(16).toUpperCase().padStart(2, "0");
const xor = (text) => twoHex(codes(text).reduce((all, code) => all ^ code, 0));
const withoutLetters = (hex) => hex.replace(/[A-F]/g, (letter) => ":;<=>?"["ABCDEF".indexOf(letter)]);
export const inHex = (frame) => codes(frame).map(twoHex).join(" ");

export function reading(sign, digits, more = {}) {
  const plain = digits.trim().replace(/\[(\d)\]$/, "$1");
  if (!/^\d+\.?\d*$|^\.\d+$/.test(plain)) return GARBLED;
  if (more.unit !== undefined && !UNITS.includes(more.unit)) return OTHER;
  const number = plain.replace(/\.$/, "").replace(/^\./, "0.").replace(/^0+(?=\d)/, "");
  return { value: (sign === "-" && /[1-9]/.test(number) ? "-" : "") + number, ...more };
}

function withDecimals(digits, count) {
  const padded = digits.padStart(count + 1, "0");
  return count ? `${padded.slice(0, -count)}.${padded.slice(-count)}` : padded;
}

/** By length, because a check byte can equal STX or CR. After a bad one, the search goes on from its second byte. */
function fromStx(length, read) {
  const cut = (buffer) => {
    const start = buffer.indexOf(STX);
    if (start !== 0) return buffer ? [null, start < 0 ? "" : buffer.slice(start)] : null;
    if (buffer.length < length) return null;
    const frame = buffer.slice(0, length);
    return [frame, buffer.slice(read(frame) === GARBLED ? 1 : length)];
  };
  return { cut, read, selfStarting: true };
}

export function upTo(end) {
  return (buffer) => {
    const at = buffer.search(end);
    if (at < 0) return buffer.length > LONGEST ? [buffer.slice(0, LONGEST), ""] : null;
    return [at ? buffer.slice(0, at + 1) : null, buffer.slice(at + 1)];
  };
}

/** The first pattern that fits the line decides. */
function lines(...rules) {
  const read = (frame) => {
    for (const [pattern, result] of rules) {
      const found = frame.replace(/[\r\n]$/, "").match(pattern);
      if (found && /[\r\n]$/.test(frame)) return typeof result === "function" ? result(...found.slice(1)) : result;
    }
    return GARBLED;
  };
  return { cut: upTo(/[\r\n]/), read };
}

/** Copies of Yaohua's add 30 hex to each half of the check byte, which gives :;<=>? for A to F. */
function twelveBytes(frame) {
  const found = frame.match(/^\x02(([+-])(\d{6})([0-5]))(..)\x03$/);
  const isSound = found && [xor(found[1]), withoutLetters(xor(found[1]))].includes(found[5]);
  return isSound ? reading(found[2], withDecimals(found[3], Number(found[4]))) : GARBLED;
}

/** Its device number and its lamps are raw bytes, and the first can be a CR or an LF. */
function cas(frame) {
  if (frame.startsWith("OL,")) return OVERLOAD;
  const found = frame.match(/^(ST|US),(GS|NT),..,(?=.{11}\r) *(-?) *([\d.]+) +([a-zA-Z]+) ?\r\n$/s);
  if (!found) return GARBLED;
  return headed(...found.slice(1));
}

function betweenEquals(isReversed) {
  const read = (frame) => {
    const text = frame.replace(/^[\r\n]+|[\r\n]*=$/g, "");
    const found = (isReversed ? [...text].reverse().join("") : text).match(/^ *([-+]?)([ \d.]{6,9})(?:\((\w+)\))?$/);
    if (!found || !frame.endsWith("=")) return GARBLED;
    return reading(found[1], found[2], found[3] ? { unit: found[3].toLowerCase() } : {});
  };
  return { cut: upTo(/=/), read };
}

/** `zeros` says whether dummy zeros must be added to the field or are in it. Makers differ, so the display decides. */
function toledo(hasTare, hasSum, zeros) {
  const end = hasTare ? 16 : 10;
  return fromStx(end + 1 + hasSum, (frame) => {
    const bytes = codes(frame);
    const [, a, b, c] = bytes;
    const isSound = bytes.every((byte) => byte < 0x80) && frame[end] === "\r" && a & b & c & 0x20;
    if (!isSound || (hasSum && bytes.reduce((sum, byte) => sum + byte) & 0x7f)) return GARBLED;
    if (b & 4) return OVERLOAD;
    const digits = frame.slice(4, 10).trimStart();
    const decimals = (a & 7) - 2;
    if (!/^\d+$/.test(digits) || !/^[ \d]*$/.test(frame.slice(10, end)) || decimals < 0 !== Boolean(zeros)) return GARBLED;
    const number = decimals < 0 ? digits + "0".repeat(zeros === "added" ? -decimals : 0) : withDecimals(digits, decimals);
    const unit = [b & 16 ? "kg" : "lb", "g", "t"][c & 7] ?? "other";
    return reading(b & 2 ? "-" : "", number, { unit, stable: !(b & 8), net: Boolean(b & 1) });
  });
}

const toledos = [true, false].flatMap((hasTare) =>
  [true, false].flatMap((hasSum) =>
    ["", "added", "included"].map((zeros) => {
      const id = (withSum) => ["toledo", hasTare ? "" : "short", withSum ? "sum" : "", zeros].filter(Boolean).join("-");
      const name = `Mettler Toledo${{ "": "", added: " (+00)", included: " (00)" }[zeros]}`;
      return { id: id(hasSum), name, checked: hasSum, yieldsTo: hasSum ? null : id(true), ...toledo(hasTare, hasSum, zeros) };
    }),
  ),
);

const a12 = (kind, sign, digits, unit) => reading(sign, digits, { unit, net: kind.toLowerCase() === "n" });
const headed = (state, kind, sign, digits, unit) => reading(sign, digits, { unit, stable: state === "ST", net: kind === "NT" });
const sbi = (id, sign, digits, unit) => {
  if (id && !/^(N\d?|G#?) *$/.test(id)) return OTHER;
  return reading(sign, digits, { ...(unit.trim() && { unit: unit.trim() }), stable: Boolean(unit.trim()), net: id?.[0] === "N" });
};

/** `asks` is a format's own request for a reading. It is sent only once the format is confirmed, and only if wanted. */
export const FORMATS = [
  { id: "yaohua-12", name: "Yaohua 耀华, Keli 柯力", checked: true, ...fromStx(12, twelveBytes) },
  { id: "equals-reversed", name: "Yaohua 耀华, Keli 柯力 (= ←)", ...betweenEquals(true) },
  { id: "equals", name: "XK3118T1 (= →)", ...betweenEquals(false) },
  {
    id: "a12",
    name: "Yaohua 耀华 A12",
    checked: true,
    asks: "R",
    ...lines(
      [/^(?=(.{11})(..)$)W([GN])(-?)([ \d.]+)(kg|lb)..$/, (body, sum, ...parts) => (xor(body) === sum ? a12(...parts) : GARBLED)],
      [/^ +(OL|LO)\w\w$/, OVERLOAD],
    ),
  },
  {
    id: "a12-plain",
    name: "Yaohua 耀华 A12 (ww)",
    asks: "R",
    ...lines([/^w([wn])(?=.{9}$)(-?)([ \d.]+)(kg|lb)$/, a12], [/^wt/, OTHER], [/OL|LO/, OVERLOAD]),
  },
  ...toledos,
  {
    id: "sics",
    name: "MT-SICS, Kern KCP",
    asks: "SI\r\n",
    ...lines(
      // Outside its fine range, a DeltaRange balance sends a space for its last decimal.
      [/^S ([SD]) +(-?) *([\d.[\]]+)(?:(?<=\.\d*) )? (\S+) *$/, (state, sign, digits, unit) => reading(sign, digits, { unit, stable: state === "S" })],
      [/^S [+-] *$/, OVERLOAD],
      [/^(S I|E[STL]) *$/, OTHER],
    ),
  },
  {
    id: "sbi",
    name: "Sartorius SBI",
    asks: "\x1bP\r\n",
    ...lines([/High|Low/, OVERLOAD], [/^(.{6})?([-+ ])([ \d.[\]]{9}\]?) ?([ a-zA-Z%]{3})$/, sbi], [/^(Stat|SerNo\.|T\d? )/, OTHER]),
  },
  {
    id: "and",
    name: "A&D",
    asks: "Q\r\n",
    ...lines(
      [/^OL,/, OVERLOAD],
      [/^(ST|US),(?:(GS|NT),)?([+-])([ \d.[\]]{7,10}) *([a-zA-Z%]+) *$/, headed],
      [/^(QT|PT|(ST|US),(TR|PT)),/, OTHER],
    ),
  },
  {
    id: "t-scale",
    name: "T-Scale 台衡",
    yieldsTo: "and",
    ...lines([/^OL,/, OVERLOAD], [/^(ST|US),(GS|NT)(?:,| |(?=-)) *(-?) *([\d.]+) *([a-zA-Z%]+) *$/, headed], [/^(QT|PT|(ST|US),(TR|PT))/, OTHER]),
  },
  { id: "cas", name: "CAS", cut: upTo(/(?<=\r)\n/), read: cas },
  {
    id: "mettler-print",
    name: "Mettler Toledo (N, G)",
    ...lines(
      [/^ *([NGB]) +(-?) *([\d.[\]]+) +([a-zA-Z%]+) *$/, (kind, sign, digits, unit) => reading(sign, digits, { unit, net: kind === "N" })],
      [/^ *P?T /, OTHER],
    ),
  },
  { id: "denver", name: "Denver", ...lines([/^([+-]) (?=.{9}$)(\d+\.\d+)$/, (sign, digits) => reading(sign, digits)]) },
  {
    id: "ohaus",
    name: "Ohaus",
    asks: "IP\r\n",
    ...lines(
      [
        /^ *(-?) *([\d.[\]]+) +([a-zA-Z%]+) *(\??) *(N|NET|G|B)? *$/,
        (sign, digits, unit, moving, kind) => reading(sign, digits, { unit, stable: !moving, net: kind?.[0] === "N" }),
      ],
      [/over ?load|under ?load|^ *(OL|UL|Err)/i, OVERLOAD],
      [/ P?T *$/, OTHER],
    ),
  },
  {
    id: "shimadzu",
    name: "Shimadzu",
    asks: "D07\r",
    ...lines(
      [/oL/, OVERLOAD],
      [/^([SU]?)([- ]) *([\d.[\]]+)([a-zA-Z%]+) *$/, (state, sign, digits, unit) => reading(sign, digits, { unit, stable: state ? state === "S" : undefined })],
    ),
  },
];
