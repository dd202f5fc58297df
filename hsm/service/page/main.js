// Connect the page to the service, and switch between its views.
import { onSubmit, post, upload } from "./api.js";
import { addSamples } from "./chart.js";
import { byId, fill } from "./dom.js";
import { VIEWS, showLaboratory } from "./laboratory.js";
import { showOffline, showStanding, showState, showValues } from "./live.js";
import { replayed } from "./results.js";
import { showRuns } from "./runs.js";

byId("abort").onclick = () => post("abort").catch(showOffline);

let sampling = false;
const events = new EventSource("api/events");
events.onerror = showOffline;
events.addEventListener("state", (event) => {
  const state = JSON.parse(event.data);
  sampling = state.busy && !["stopping", "done", "preparing", "waiting", "paused"].includes(state.phase);
  showState(state);
});
events.addEventListener("samples", (event) => {
  const samples = JSON.parse(event.data);
  addSamples(samples);
  // Between cycles these are the last of the one before, and no longer the machine's.
  if (sampling && samples.time_s.length) showValues({ force_n: samples.force_n.at(-1), depth_um: samples.depth_um.at(-1) });
});

const form = byId("upload");
onSubmit(form, async () => {
  const { file, ...options } = Object.fromEntries(new FormData(form));
  fill(byId("replayed"));
  const found = await upload(`replay?${new URLSearchParams({ ...options, name: file.name })}`, file);
  fill(byId("replayed"), replayed(found.indentations));
});

function route() {
  const [kind, name] = location.hash.slice(1).split("/");
  const views = ["machine", "runs", "replay", ...Object.keys(VIEWS)];
  const current = kind === "blocks" ? "runs" : views.includes(kind) ? kind : "machine";
  for (const view of views) {
    byId(`view-${view}`).hidden = view !== current;
    byId(`tab-${view}`).ariaCurrent = view === current ? "page" : null;
  }
  if (current === "runs") showRuns(kind, name && decodeURIComponent(name));
  if (current === "machine") showStanding();
  if (current in VIEWS) showLaboratory(current);
}
window.onhashchange = route;
route();
