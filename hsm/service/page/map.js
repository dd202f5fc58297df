// The block's face from above, with x to the right and y upward.
import { el } from "./dom.js";

export function blockMap({ diameter_mm = 64, size_mm } = {}, groups = {}) {
  const perMm = 200 / Math.max(...(size_mm ?? [diameter_mm]));
  const [width, height] = (size_mm ?? []).map((mm) => mm * perMm);
  const radius = { next: 8, planned: 1.8, earlier: 2.2 };
  const dots = Object.entries(groups).map(([kind, sites]) =>
    sites.map((site) => el("circle", { class: kind, cx: site.x_mm * perMm, cy: -site.y_mm * perMm, r: radius[kind] ?? 3.4 })),
  );
  return el(
    "svg",
    { class: "map", viewBox: "-112 -112 224 220", role: "img", "aria-label": "Map of the block" },
    size_mm ? el("rect", { class: "face", x: -width / 2, y: -height / 2, width, height }) : el("circle", { class: "face", r: 100 }),
    el("line", { class: "axis", x1: -100, x2: 100 }),
    el("line", { class: "axis", y1: -100, y2: 100 }),
    el("text", { x: 104, y: 3 }, "x"),
    el("text", { x: -2, y: -104 }, "y"),
    dots,
  );
}

export const mapKey = () =>
  el("p", { class: "key" }, [["next", "◯"], ["valid", "●"], ["seating", "○"], ["invalid", "●"]].map(([kind, sign]) => [el("span", { class: kind }, sign), ` ${kind} `]));
