// Changes a rate with the filter that the models were trained behind: a sinc in a Kaiser window of 9.
const REACH = 10;
const BETA = 9;

const gcd = (a, b) => (b ? gcd(b, a % b) : a);

function bessel(x) {
  let [sum, term] = [1, 1];
  for (let k = 1; k < 30; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

function filter(up, down) {
  const longest = Math.max(up, down);
  const reach = REACH * longest;
  const taps = Float64Array.from({ length: 2 * reach + 1 }, (_, at) => {
    const x = (Math.PI * (at - reach)) / longest;
    return (x ? Math.sin(x) / x : 1) * bessel(BETA * Math.sqrt(1 - ((at - reach) / reach) ** 2));
  });
  const sum = taps.reduce((a, b) => a + b);
  return { reach, taps: taps.map((tap) => (tap * up) / sum) };
}

// A straight line through each run of lost samples, so that the filter does not spread them.
function bridged(axis) {
  const filled = axis.slice();
  for (let at = 0, before = -1; at <= axis.length; at++) {
    if (Number.isNaN(axis[at])) continue;
    const [low, high] = [axis[before] ?? axis[at], axis[at] ?? axis[before]];
    for (let hole = before + 1; hole < at; hole++) {
      filled[hole] = low + ((high - low) * (hole - before)) / (at - before);
    }
    before = at;
  }
  return filled;
}

// Both rates are whole numbers. A sample is NaN where the nearest one of the input is.
export function resample(axis, from, to) {
  if (from === to) return axis;
  const [up, down] = [to / gcd(from, to), from / gcd(from, to)];
  const { reach, taps } = filter(up, down);
  const [filled, last] = [bridged(axis), axis.length - 1];
  return Float32Array.from({ length: Math.ceil((axis.length * up) / down) }, (_, at) => {
    if (Number.isNaN(axis[Math.round((at * down) / up)])) return NaN;
    let sum = 0;
    for (let input = Math.ceil((at * down - reach) / up); input * up <= at * down + reach; input++) {
      sum += taps[at * down + reach - input * up] * filled[Math.min(Math.max(input, 0), last)];
    }
    return sum;
  });
}
