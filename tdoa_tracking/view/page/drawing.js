// What all parts of the page draw with. Text is only ever set as text, so a user's names cannot become markup.

const byId = (id) => document.getElementById(id);
const radians = (degrees) => (degrees * Math.PI) / 180;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child) => child !== false && child != null));
  return node;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const pathThrough = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L");
const hueOf = (personId) => (personId === null ? "other" : `hue-${personId % 6}`);
const personOn = (track, state) => state.people.find((person) => person.id === track.person);

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// What fits in a badge: the number of "Person 3", or the start of a name.
const initials = (person) => (/ \d+$/.test(person.name) ? person.id : [...person.name].slice(0, 2).join(""));

function whereIs(track) {
  if (track.place) return `at ${track.place[0].toFixed(1)}, ${track.place[1].toFixed(1)} m`;
  const degrees = Math.abs(Math.round(track.azimuth));
  if (degrees < 3) return "straight ahead";
  if (degrees > 177) return "behind";
  return `${degrees}° to the ${track.azimuth > 0 ? "left" : "right"}`;
}

const shortPlace = (track) => whereIs(track).replace(/^at |to the |straight /, "");

// A disc for a person and a diamond for another sound: filled while it sounds, and ringed if it is faced.
function badge(track, person, [x, y]) {
  return svg(
    "g",
    { class: `${hueOf(person?.id ?? null)} ${track.is_active ? "active" : ""}`, transform: `translate(${x} ${y})` },
    track.is_faced && svg("circle", { class: "ring", r: 19 }),
    person || track.is_person ? svg("circle", { class: "badge", r: 14 }) : svg("path", { class: "badge", d: "M0-16 16 0 0 16-16 0Z" }),
    svg("text", { class: "id" }, person ? initials(person) : track.is_person ? "?" : ""),
  );
}
