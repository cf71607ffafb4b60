// A line with one number, in a format that we do not know.
//
// Nothing in it says what the number is. So the user confirms one line against the display, and from then on only lines
// of that very shape are readings: the same words around the number, and as many decimals.

import { FORMATS, GARBLED, LONGEST, OTHER, OVERLOAD, UNITS, reading, upTo } from "./formats.js";

const NO_WEIGHT = /^(p?t|tr|tare?|tara|qt|qty|pcs?|cnt|count|uw|apw|no|sn|ser(ial)?(no)?|id|tot(al)?|sum|acc|hold|err(or)?|e)$/i;
const BEYOND_ITS_RANGE = /^(ol|ul|of|lo|low|high|over(load)?|under(load)?)$/i;

/** The reading, with its `shape`. */
function anyShape(frame) {
  const found = frame.length <= LONGEST && frame.match(/^\x02?([ -,/:-~]*?) *([-+]?) *(\d+(?:\.(\d+))?) *([ -,/:-~]*)[\r\n\x03]$/);
  if (!found || (found[3].length < 3 && frame.length < 6)) return GARBLED; // noise has short runs of digits
  const [, before, sign, digits, decimals = "", after] = found;
  const words = (text) => text.match(/[a-z]+|%/gi) ?? [];
  const all = words(`${before} ${after}`);
  const known = FORMATS.map((format) => format.read(frame));
  if (known.includes(OVERLOAD) || all.some((word) => BEYOND_ITS_RANGE.test(word)) || /^9{5,}$/.test(digits.replace(".", ""))) return OVERLOAD;
  if (known.includes(OTHER) || all.some((word) => NO_WEIGHT.test(word) && word !== words(after)[0])) return OTHER;
  const unit = words(after)[0]?.replace(/^K[gG]$/, "kg");
  if (unit !== undefined && !UNITS.includes(unit)) return OTHER;
  const shape = `${before.trim()}#${decimals && `.${"#".repeat(decimals.length)}`}${after.trim()}`.replace(/ +/g, " ");
  return { ...reading(sign, digits, unit ? { unit } : {}), shape };
}

/** With no `shape`, it is for setting up. */
export function plainLine(shape) {
  const read = (frame) => {
    const found = anyShape(frame);
    return shape === undefined || found.state || found.shape === shape ? found : OTHER;
  };
  return { id: "plain", name: document.getElementById("cable")?.dataset.plain ?? "", cut: upTo(/[\r\n\x03]/), read };
}
