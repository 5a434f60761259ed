// The words: the headline, the list of sources, and the channels. Rows stay in place, so buttons keep their focus.

const QUIETEST_DB = -80;

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function headline({ tracks }) {
  if (!tracks) return "Waiting for sound";
  const faced = tracks.find((track) => track.is_faced);
  return faced ? `Facing ${nameOf(faced).toLowerCase()}, ${whereIs(faced)}` : "Listening";
}

function trackRow(id, listenTo) {
  const button = html("button");
  button.onclick = () => listenTo(id);
  return html("li", { "data-id": id }, svg("svg", { viewBox: "-21 -21 42 42" }), html("div", {}, html("b"), " ", html("span"), html("small")), button);
}

function drawTracks(state, listenedId, listenTo) {
  const list = byId("tracks");
  const rows = new Map([...list.children].map((row) => [Number(row.dataset.id), row]));
  for (const track of state.tracks ?? []) {
    const row = rows.get(track.id) ?? list.appendChild(trackRow(track.id, listenTo));
    const [button, isListened] = [row.querySelector("button"), track.id === listenedId];
    const doing = track.is_person ? (track.is_active ? "speaking" : "silent") : "not a person";
    const doubt = track.place ? "" : ` ±${Math.ceil(2 * track.azimuth_sd)}°`;
    rows.delete(track.id);
    row.firstChild.replaceChildren(badge(track, [0, 0]));
    setText(row.querySelector("b"), nameOf(track));
    setText(row.querySelector("small"), whereIs(track) + doubt);
    setText(row.querySelector("span"), doing);
    setText(button, isListened ? "Stop" : "Listen");
    button.hidden = !(isListened || (state.has_voices && track.is_person));
    button.setAttribute("aria-pressed", isListened);
  }
  for (const gone of rows.values()) gone.remove();
}

function layOutChannels({ microphones, playback }) {
  const row = (channel, name) =>
    html("li", { "data-channel": channel }, html("span", {}, name), html("div", { class: "meter" }, html("div")), html("output", { "aria-live": "off" }), html("p", { class: "warning", hidden: "" }));
  byId("channels").replaceChildren(
    ...microphones.map(({ channel }) => row(channel, channel)),
    ...playback.map((channel) => row(channel, `${channel}, playback`)),
  );
}

const sentence = (words) => words.charAt(0).toUpperCase() + words.slice(1).replaceAll("`", "") + ".";

function drawChannels(state) {
  for (const row of byId("channels").children) {
    const [, meter, figure, warning] = row.children;
    const level = state.levels_db?.[row.dataset.channel];
    const faults = state.faults.filter((fault) => fault.channel === Number(row.dataset.channel));
    meter.firstChild.style.transform = `scaleX(${Math.max(1 - (level ?? QUIETEST_DB) / QUIETEST_DB, 0)})`;
    setText(figure, level === undefined ? "no data" : level < QUIETEST_DB ? "silent" : `${level} dB`.replace("-", "−"));
    setText(warning, faults.map((fault) => sentence(fault.message)).join(" "));
    warning.hidden = !faults.length;
  }
}

function drawNotices(messages) {
  const sentences = messages.map(sentence);
  if (byId("notices").textContent === sentences.join("")) return; // or a screen reader repeats them
  byId("notices").replaceChildren(...sentences.map((words) => html("li", { class: "warning" }, words)));
}
