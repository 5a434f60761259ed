// The view from above, in a box of 400 units: directions round one array, or places in a room.

const BOARD = 46, HALO = 84, ORBIT = 150, ROOM = 350;

// Forward (+x) is up, so the array's left is the page's left.
const toward = (degrees, radius) => [-radius * Math.sin(radians(degrees)), -radius * Math.cos(radians(degrees))];
const label = (text, [x, y]) => svg("text", { x, y }, text);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function microphoneMark(microphone, [x, y], faults, r) {
  if (!faults.some((fault) => fault.channel === microphone.channel)) return svg("circle", { class: "microphone", cx: x, cy: y, r });
  return svg("path", { class: "cross", d: `M${x - 4} ${y - 4}l8 8m0-8l-8 8` });
}

function gaze([x1, y1], [x2, y2]) {
  return svg("line", { class: "gaze", x1, y1, x2, y2 });
}

function directionMark(track) {
  const spread = Math.min(2 * track.azimuth_sd, 179);
  const arc = (radius) => Array.from({ length: 25 }, (_, step) => toward(track.azimuth + spread * (step / 12 - 1), radius));
  return svg(
    "g",
    { class: hueOf(track.person) },
    svg("path", { class: "doubt", d: pathThrough([...arc(ORBIT), ...arc(BOARD).reverse()]) + "Z" }),
    track.is_faced && gaze(toward(track.azimuth, BOARD), toward(track.azimuth, ORBIT)),
  );
}

function aroundArray({ microphones }, state, tracks) {
  const [x0, y0] = [0, 1].map((axis) => mean(microphones.map(({ place }) => place[axis])));
  const reach = Math.max(1e-3, ...microphones.map(({ place: [x, y] }) => Math.hypot(x - x0, y - y0)));
  const onBoard = ([x, y], radius) => [((y0 - y) / reach) * radius, ((x0 - x) / reach) * radius];
  const halo = state.halo?.map((height, at) => toward((360 * at) / state.halo.length, BOARD + 3 + HALO * height));
  const ticks = Array.from({ length: 12 }, (_, at) => pathThrough([toward(30 * at, ORBIT - 5), toward(30 * at, ORBIT + 5)]));
  const isRoomy = microphones.length <= 8 && microphones.every(({ place: [x, y] }) => Math.hypot(x - x0, y - y0) > 0.7 * reach);
  return [
    svg("circle", { class: "grid", r: ORBIT }),
    svg("path", { class: "grid", d: ticks.join("") }),
    ...["front", "left", "back", "right"].map((word, at) => label(word, toward(90 * at, ORBIT + (at % 2 ? 40 : 32)))),
    halo && svg("path", { class: "halo", d: pathThrough(halo) + "Z" }),
    svg("circle", { class: "board", r: BOARD }),
    ...microphones.map((each) => microphoneMark(each, onBoard(each.place, 36), state.faults, 3)),
    ...(isRoomy ? microphones.map((each) => label(each.channel, onBoard(each.place, 23))) : []),
    ...tracks.map(directionMark),
    ...tracks.map((track) => badge(track, personOn(track, state), toward(track.azimuth, ORBIT))),
  ];
}

// Two standard deviations, from the covariance's xx, xy and yy.
function ellipse([xx, xy, yy], [x, y], scale) {
  const gap = Math.hypot((xx - yy) / 2, xy);
  const [rx, ry] = [gap, -gap].map((part) => 2 * scale * Math.sqrt(Math.max((xx + yy) / 2 + part, 0)));
  const turn = (-90 / Math.PI) * Math.atan2(2 * xy, xx - yy);
  return svg("ellipse", { class: "doubt", rx, ry, transform: `translate(${x} ${y}) rotate(${turn})` });
}

// Without walls it shows 2 m round the microphones, and grows to hold each talker.
function floorBounds(scenery, tracks) {
  if (scenery.room) return scenery.room;
  const around = (places, margin) => places.flatMap(([x, y]) => [[x - margin, y - margin], [x + margin, y + margin]]);
  const points = [...(scenery.bounds ?? around(scenery.microphones.map((each) => each.place), 2)), ...around(tracks.map((each) => each.place), 0.3)];
  scenery.bounds = [Math.min, Math.max].map((pick) => [0, 1].map((axis) => pick(...points.map((point) => point[axis]))));
  return scenery.bounds;
}

// An array often hangs on a wall, so its name goes towards the middle, away from the axes' figures.
function nameInside(name, [x, y]) {
  const side = Math.abs(x) < ROOM / 4 ? "" : x < 0 ? "start" : "end";
  return svg("text", { class: side, x, y: y + (y > 0 ? -15 : 15) }, name);
}

function inRoom(scenery, state, all) {
  const tracks = all.filter((track) => track.place);
  const [[left, bottom], [right, top]] = floorBounds(scenery, tracks);
  const scale = ROOM / Math.max(right - left, top - bottom);
  const at = ([x, y]) => [(x - (left + right) / 2) * scale, ((bottom + top) / 2 - y) * scale];
  const step = Math.ceil(25 / scale);
  const metres = (low, high) => Array.from({ length: Math.floor(high / step) - Math.ceil(low / step) + 1 }, (_, index) => step * (Math.ceil(low / step) + index));
  const shifted = ([x, y], dx, dy) => [x + dx, y + dy];
  const lines = [...metres(left, right).map((x) => [[x, bottom], [x, top]]), ...metres(bottom, top).map((y) => [[left, y], [right, y]])];
  const corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
  return [
    svg("path", { class: "grid", d: lines.map((ends) => pathThrough(ends.map(at))).join("") }),
    scenery.room && svg("path", { class: "wall", d: pathThrough(corners.map(at)) + "Z" }),
    ...metres(left, right).map((x, index) => label(index ? x : `${x} m`, shifted(at([x, bottom]), 0, 13))),
    ...metres(bottom, top).map((y) => label(y, shifted(at([left, y]), -14, y === bottom ? -6 : 0))),
    ...scenery.microphones.map((each) => microphoneMark(each, at(each.place), state.faults, 2)),
    ...scenery.arrays.map((each) => nameInside(each.name, at(each.place))),
    ...tracks.map((track) => svg("g", { class: hueOf(track.person) }, ellipse(track.spread, at(track.place), scale))),
    ...tracks.map((track) => badge(track, personOn(track, state), at(track.place))),
  ];
}

function drawMap(scenery, state) {
  const lastOnTop = (state.tracks ?? []).slice().sort((a, b) => a.is_faced - b.is_faced || a.is_active - b.is_active);
  byId("map").replaceChildren(...(scenery.has_places ? inRoom : aroundArray)(scenery, state, lastOnTop).filter(Boolean));
}
