// Works out the server's formulas in exact fractions. budgets/interface/formulas.py says what each operation means.

export const UNKNOWN = Symbol("unknown");
const BLANK = null;

const size = (whole) => (whole < 0n ? -whole : whole);
const gcd = (a, b) => (b ? gcd(b, a % b) : size(a));

function fraction(top, bottom = 1n) {
  const common = gcd(top, bottom) * (bottom < 0n ? -1n : 1n);
  return { top: top / common, bottom: bottom / common };
}

const parsed = (text) => fraction(...text.split("/").map(BigInt));
const truth = (holds) => fraction(holds ? 1n : 0n);
const add = (a, b) => fraction(a.top * b.bottom + b.top * a.bottom, a.bottom * b.bottom);
const multiply = (a, b) => fraction(a.top * b.top, a.bottom * b.bottom);
const isAtMost = (a, b) => a.top * b.bottom <= b.top * a.bottom;

const ARITHMETIC = {
  add,
  multiply,
  subtract: (a, b) => add(a, { ...b, top: -b.top }),
  divide: (a, b) => (b.top ? fraction(a.top * b.bottom, a.bottom * b.top) : BLANK),
  remainder: (a, b) => (b.top ? fraction((a.top * b.bottom) % (b.top * a.bottom), a.bottom * b.bottom) : BLANK),
  size: (a) => ({ ...a, top: size(a.top) }),
  "at-most": (a, b) => truth(isAtMost(a, b)),
};
const folded = (pair) => (given) => (given.length ? given.reduce(pair) : BLANK);
const OF_THE_GIVEN = {
  count: (given) => fraction(BigInt(given.length)),
  total: folded(add),
  largest: folded((a, b) => (isAtMost(a, b) ? b : a)),
  smallest: folded((a, b) => (isAtMost(a, b) ? a : b)),
};

function halfWidth(text) {
  const plain = text.replace(/[！-～]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0));
  return plain.replace("。", ".").replace(/[−–—]/, "-").trim();
}

/** Only plain forms. Any other is left to the server, which knows more of them, and asks what 1,000 means. */
function read(typed, factors, sign) {
  const text = halfWidth(typed);
  if (!text) return BLANK;
  const [, minus, whole, mark, decimals = "", unit] = text.match(/^(?:(-)|\+)?(\d{0,12})(?:([.,])(\d{0,12}))? ?(\D*)$/) ?? [];
  const mayBeThousands = mark === "," && decimals.length === 3 && /^[1-9]\d{0,2}$/.test(whole);
  if (!(whole || decimals) || mayBeThousands || !Object.hasOwn(factors, unit)) return UNKNOWN;
  const number = fraction(BigInt(whole + decimals) * (minus ? -1n : 1n), 10n ** BigInt(decimals.length));
  const isRefused = (sign !== "any" && number.top < 0n) || (sign === "positive" && !number.top);
  return isRefused ? UNKNOWN : multiply(number, parsed(factors[unit]));
}

/** Whether a box, or any box of a group, differs between two sets of entries. */
export function differs(name, entries, others) {
  const names = Object.keys({ ...entries, ...others }).filter((one) => one === name || one.startsWith(`${name}.`));
  return names.some((one) => (entries[one] ?? "") !== (others[one] ?? ""));
}

/** The value of each term, in order. `basis` has the entries from which the terms were made. */
export function calculate({ terms, units }, entries, basis) {
  const values = [];
  const LEAVES = {
    blank: () => BLANK,
    unknown: () => UNKNOWN,
    number: parsed,
    box: (name, unit, sign) => read(entries[name] ?? "", units[unit], sign),
    says: (name, text) => truth(entries[name] === text),
    unchanged: (name) => truth(!differs(name, entries, basis)),
  };

  function valueOf([operation, ...parts]) {
    if (operation in LEAVES) return LEAVES[operation](...parts);
    const given = parts.map((index) => values[index]);
    if (operation === "when") return given[0] === UNKNOWN ? UNKNOWN : given[holds(given[0]) ? 1 : 2];
    if (operation === "first") return given.find((value) => value !== BLANK) ?? BLANK;
    if (operation in ARITHMETIC && given.includes(BLANK)) return BLANK;
    if (given.includes(UNKNOWN)) return UNKNOWN;
    return operation in ARITHMETIC ? ARITHMETIC[operation](...given) : OF_THE_GIVEN[operation](given.filter(Boolean));
  }

  for (const term of terms) values.push(valueOf(term));
  return values;
}

export const holds = (value) => Boolean(value?.top);

/** For showing only. Null where it is blank or unknown. */
export const asNumber = (value) => (value && value !== UNKNOWN ? Number(value.top) / Number(value.bottom) : null);
