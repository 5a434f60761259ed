// The last half minute, with a lane for each person. A turn is labelled with the place where it began.

const SPAN_S = 30, LABEL_WIDTH = 78;

function lane(person, turns, width) {
  const xAt = (ago) => width * (1 - Math.min(ago / SPAN_S, 1));
  const marks = [];
  let freeFrom = 0;
  for (const turn of turns) {
    const [from, to] = turn.ago.map(xAt);
    const x = Math.min(from, width - LABEL_WIDTH);
    marks.push(svg("rect", { class: "turn", x: from, y: 18, width: Math.max(to - from, 2), height: 10, rx: 3 }));
    if (x < freeFrom) continue;
    marks.push(svg("text", { class: x < from ? "end" : "start", x: x < from ? width : x, y: 9 }, shortPlace(turn)));
    freeFrom = x + LABEL_WIDTH;
  }
  const line = svg("path", { class: "grid", d: `M0 23H${width}` });
  return html("li", { class: hueOf(person.id), "data-person": person.id }, html("span", {}, person.name), svg("svg", {}, line, ...marks));
}

function drawTimeline(state) {
  const { width } = byId("ages").getBoundingClientRect();
  const turnsOf = (id) => state.turns.filter((turn) => turn.person === id);
  const lanes = [...state.people, ...(turnsOf(null).length ? [{ id: null, name: "Not known" }] : [])];
  byId("timeline").replaceChildren(...lanes.map((person) => lane(person, turnsOf(person.id), width)));
}
