// The last half minute: each source's direction over time, or in a room a lane for each.

const SPAN_S = 30, PAUSE_S = 0.35, LABEL_GAP = 70;
let stretches = []; // of one source sounding: { track, points: [[seconds, azimuth]] }

function remember(tracks, now) {
  for (const track of tracks.filter((each) => each.is_active)) {
    const goesOn = ({ track: { id }, points }) =>
      id === track.id && now - points.at(-1)[0] < PAUSE_S && Math.abs(points.at(-1)[1] - track.azimuth) < 90;
    let stretch = stretches.find(goesOn);
    if (!stretch) stretches.push((stretch = { points: [] }));
    stretch.track = track;
    stretch.points.push([now, track.azimuth]);
  }
  for (const stretch of stretches) stretch.points = stretch.points.filter(([time]) => time > now - SPAN_S);
  stretches = stretches.filter(({ points }) => points.length);
}

function drawTimeline(scenery, state, now) {
  remember(state.tracks ?? [], now);
  const { width, height } = byId("timeline").getBoundingClientRect();
  const [left, right, top, bottom] = [46, width - 12, 8, height - 24];
  const xAt = (time) => right - ((now - time) / SPAN_S) * (right - left);
  const yAt = (share) => top + share * (bottom - top);
  const lanes = [...new Set(stretches.map(({ track }) => track.id))].sort((a, b) => a - b);
  const rows = scenery.has_places
    ? lanes.map((id, at) => [id, (at + 0.7) / lanes.length])
    : ["back", "left", "front", "right", "back"].map((word, at) => [word, at / 4]);
  const yOf = (track, azimuth) => yAt(scenery.has_places ? rows[lanes.indexOf(track.id)][1] : 0.5 - azimuth / 360);

  const labelledAt = new Map();
  const traces = stretches.map(({ track, points }) => {
    const line = points.map(([time, azimuth]) => [xAt(time), yOf(track, azimuth)]);
    const [x, y] = line[0];
    const hasLabel = x - (labelledAt.get(track.id) ?? -Infinity) > LABEL_GAP * (track.place ? 1.6 : 1);
    if (hasLabel) labelledAt.set(track.id, x);
    const text = track.place
      ? svg("text", { class: "place", x: Math.min(x, right - 75), y: y - 13 }, whereIs(track).slice(3))
      : svg("text", { class: "id", x: x + 2, y: y - 13 }, track.id);
    return svg("g", { class: hueOf(track) }, svg("path", { class: "trace", d: pathThrough([line[0], ...line]) }), hasLabel && text);
  });
  byId("timeline").replaceChildren(
    svg("path", { class: "grid", d: rows.map(([, share]) => `M${left} ${yAt(share)}H${right}`).join("") }),
    ...rows.map(([word, share]) => svg("text", { class: "left", x: left - 8, y: yAt(share) }, word)),
    ...[30, 20, 10, 0].map((ago) => label(ago ? `−${ago} s` : "now", [xAt(now - ago), height - 6])),
    ...traces,
  );
}
