// Runs model/model.onnx on the inputs in model/check.npz.
import { unzipSync } from "./node_modules/fflate/esm/browser.js";
import { element, finish, load, loadConfig, ort } from "./page.js";

const TOLERANCE = 1e-4;

// An .npy file is ten bytes, a line of text with the type and shape, and the values.
function tensor(npy) {
  const start = 10 + npy[8] + 256 * npy[9];
  const header = new TextDecoder().decode(npy.subarray(10, start));
  if (!header.includes("'<f4', 'fortran_order': False")) throw new Error(`Not float32 in C order: ${header}`);
  const shape = header.match(/\((.*)\)/)[1].match(/\d+/g).map(Number);
  return new ort.Tensor("float32", new Float32Array(npy.slice(start).buffer), shape);
}

function showRows(labels, got, wanted) {
  for (let window = 0; window < got.length / labels.length; window++) {
    const first = window * labels.length;
    const row = got.subarray(first, first + labels.length);
    const best = row.indexOf(Math.max(...row));
    const cells = [window + 1, labels[best], row[best]?.toFixed(6), wanted[first + best]?.toFixed(6)];
    const line = element("rows").insertRow();
    for (const text of cells) line.insertCell().textContent = text;
  }
}

async function check() {
  const config = await loadConfig();
  const session = await ort.InferenceSession.create(await load("model.onnx"));
  const arrays = unzipSync(await load("check.npz"));
  const inputs = Object.fromEntries(session.inputNames.map((name) => [name, tensor(arrays[`${name}.npy`])]));
  const got = (await session.run(inputs)).probabilities.data;
  const wanted = tensor(arrays["probabilities.npy"]).data;

  showRows(config.labels, got, wanted);
  const difference = Math.max(...wanted.map((value, at) => Math.abs(value - got[at])));
  const text = `the largest difference is ${difference.toExponential(1)}, of ${TOLERANCE} allowed.`;
  if (!(difference <= TOLERANCE)) throw new Error(text);
  return text;
}

check().then(
  (text) => finish("passed", `Passed: ${text}`),
  (error) => finish("failed", `Failed: ${error.message ?? error}`),
);
