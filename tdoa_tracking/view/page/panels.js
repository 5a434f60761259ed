// The words about the array: the headline, the warnings and the channels.

const QUIETEST_DB = -80;

function headline(state) {
  if (!state.tracks) return "Waiting for sound";
  if (state.is_deaf) return "Cannot hear";
  const faced = state.tracks.find((track) => track.is_faced);
  if (!faced) return "Listening";
  const unnamed = faced.is_held_place ? "a chosen place" : faced.is_person ? "someone" : "a sound";
  return `Facing ${personOn(faced, state)?.name ?? unnamed}, ${whereIs(faced)}`;
}

function layOutChannels({ microphones, playback, labels }) {
  const row = (channel, note) =>
    html("li", { "data-channel": channel }, html("span", {}, `${labels[channel] ?? channel}${note}`), html("div", { class: "meter" }, html("div")), html("output", { "aria-live": "off" }));
  byId("channels").replaceChildren(...microphones.map(({ channel }) => row(channel, "")), ...playback.map((channel) => row(channel, ", playback")));
}

function drawChannels(state) {
  for (const row of byId("channels").children) {
    const [, meter, figure] = row.children;
    const level = state.levels_db?.[row.dataset.channel];
    meter.firstChild.style.transform = `scaleX(${Math.max(1 - (level ?? QUIETEST_DB) / QUIETEST_DB, 0)})`;
    setText(figure, level === undefined ? "no data" : level < QUIETEST_DB ? "silent" : `${level} dB`.replace("-", "−"));
    row.classList.toggle("faulty", state.faults.some((fault) => fault.channel === Number(row.dataset.channel)));
  }
}

const sentence = (words) => words.charAt(0).toUpperCase() + words.slice(1).replaceAll("`", "") + ".";

function lastSeen(seconds = 0) {
  if (seconds < 3) return "";
  return ` Last seen ${seconds < 60 ? `${seconds} s` : `${Math.round(seconds / 60)} min`} ago.`;
}

// The words are set only when they change, or a screen reader would repeat them.
function drawNotices(notices) {
  const list = byId("notices");
  while (list.children.length > notices.length) list.lastChild.remove();
  notices.forEach(({ message, ago_s }, at) => {
    const row = list.children[at] ?? list.appendChild(html("li", { class: "warning" }, html("span"), html("small", { "aria-hidden": true })));
    setText(row.firstChild, sentence(message));
    setText(row.lastChild, lastSeen(ago_s));
  });
}
