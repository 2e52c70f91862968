// Reads an Empatica E4's ACC.csv: a row with the start, a row with the rate, and then x, y, z in 1/64 g.
const COUNTS_PER_G = 64;
const ROW = /^\s*(-?[\d.]+)\s*,\s*(-?[\d.]+)\s*,\s*(-?[\d.]+)\s*$/;

function unixTime(text) {
  if (/^\d{9,10}(\.\d*)?$/.test(text)) return Number(text);
  const date = text.match(/^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:[\d.]+)( ?UTC|Z)?$/);
  return date ? Date.parse(`${date[1]}T${date[2]}Z`) / 1000 : NaN;
}

// Gives the start in Unix seconds, the rate, and three axes in g. A damaged row becomes a lost sample.
export function readE4(text, name) {
  const lines = text.trim().split("\n");
  const [starts, rates] = [0, 1].map((at) => (lines[at] ?? "").split(",").map((cell) => cell.trim()));
  const [start, rate] = [unixTime(starts[0]), Number(rates[0])];
  const opens = [starts, rates].every((cells) => cells.length === 3 && new Set(cells).size === 1);
  if (!opens || Number.isNaN(start) || !Number.isInteger(rate) || rate < 1 || rate > 1000) {
    throw new Error(`The ${name} file is no ACC.csv of an E4. Unzip the session and choose that file.`);
  }
  const axes = [0, 1, 2].map(() => new Float32Array(lines.length - 2));
  for (let at = 2; at < lines.length; at++) {
    const row = lines[at].match(ROW);
    if (row && Math.abs(row[1]) > 1e6) {
      throw new Error(`The ${name} file holds a second session from line ${at + 1}. Choose one session.`);
    }
    // Three zeros are a dropout. They must be marked before the filter smears them.
    const lost = !row || (Number(row[1]) === 0 && Number(row[2]) === 0 && Number(row[3]) === 0);
    axes.forEach((axis, index) => (axis[at - 2] = lost ? NaN : row[index + 1] / COUNTS_PER_G));
  }
  return { start, rate, axes };
}
