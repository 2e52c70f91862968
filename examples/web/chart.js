// Draws both arms' motion, the probability, the status and the alerts on one axis of elapsed time.
import { STATUSES } from "./monitor.js";

const [WIDTH, HEIGHT, LEFT, RIGHT] = [900, 430, 50, 880];
const MOTION = { middle: 90, reach: 60 };
const PROBABILITY = { top: 190, bottom: 310 };
const STATUS = { top: 350, bottom: 366 };
const TICKS_MIN = [5, 10, 30, 60, 120, 360, 720, 1440];

export function duration(minutes) {
  const parts = [minutes >= 60 && `${Math.floor(minutes / 60)} h`, minutes % 60 && `${minutes % 60} min`];
  return parts.filter(Boolean).join(" ") || "0 min";
}

function add(parent, tag, attributes, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

export function draw(parent, minutes, config) {
  const svg = add(parent, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img" });
  add(svg, "title", {}, "Motion, probability and status, minute by minute");
  const x = (minute) => LEFT + ((RIGHT - LEFT) * minute) / minutes.length;
  const y = (value) => PROBABILITY.bottom + (PROBABILITY.top - PROBABILITY.bottom) * value;
  const label = (text, at, anchor = "end") => add(svg, "text", { ...at, "text-anchor": anchor }, text);
  const heading = (text, top) => add(svg, "text", { x: LEFT, y: top - 10, class: "heading" }, text);
  const across = (name, at) => add(svg, "line", { x1: LEFT, x2: RIGHT, y1: at, y2: at, class: name });
  const down = (name, at) => add(svg, "line", { x1: at, x2: at, y1: 30, y2: STATUS.bottom, class: name });
  const bars = (name, from, to) => {
    const bar = (minute, at) => `M${x(at)} ${from}V${to(minute)}H${x(at + 1)}V${from}`;
    add(svg, "path", { d: minutes.map(bar).join(""), class: name });
  };

  const tick = TICKS_MIN.find((step) => minutes.length / step <= 9) ?? TICKS_MIN.at(-1);
  for (let minute = 0; minute <= minutes.length; minute += tick) {
    down("grid", x(minute));
    label(minute ? duration(minute) : "start", { x: x(minute), y: STATUS.bottom + 18 }, "middle");
  }

  heading("Motion of each arm, on one scale", MOTION.middle - MOTION.reach);
  const most = minutes.reduce((found, minute) => Math.max(found, minute.left, minute.right), 1e-6);
  for (const [side, sign] of [["left", -1], ["right", 1]]) {
    bars(side, MOTION.middle, (minute) => MOTION.middle + (sign * MOTION.reach * minute[side]) / most);
    label(side, { x: LEFT - 8, y: MOTION.middle + 4 + sign * 25 });
  }

  const shown = config.alert_label ?? config.labels.at(-1);
  heading(`Probability of ${shown}${config.alert_label ? " (dashed: the threshold)" : ""}`, PROBABILITY.top);
  for (const value of [0, 1]) {
    across("grid", y(value));
    label(value, { x: LEFT - 8, y: y(value) + 4 });
  }
  if (config.alert_label) across("threshold", y(config.threshold));
  const points = minutes.map((minute, at) => {
    const point = `${x(at + 1)} ${y(minute.probabilities[config.labels.indexOf(shown)])}`;
    if (minute.status !== "ok") return "";
    return minutes[at - 1]?.status === "ok" ? `L${point}` : `M${point}h0`;
  });
  add(svg, "path", { d: points.join(""), class: "probability" });

  heading("Status", STATUS.top);
  STATUSES.filter((name) => minutes.some((minute) => minute.status === name)).forEach((name, at) => {
    bars(name, STATUS.bottom, (minute) => (minute.status === name ? STATUS.top : STATUS.bottom));
    add(svg, "rect", { x: LEFT + 130 * at, y: HEIGHT - 22, width: 14, height: 14, class: name });
    const text = name === "ok" ? "judged" : name.replace("_", " ");
    label(text, { x: LEFT + 130 * at + 20, y: HEIGHT - 10 }, "start");
  });
  minutes.forEach((minute, at) => minute.alert !== "none" && down("alert", x(at + 1)));
}
