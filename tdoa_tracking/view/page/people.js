// A row for each person. Rows never move, so a finger or the keyboard's focus stays on its button.

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

function personRow(id, listenTo) {
  const button = html("button");
  button.onclick = () => listenTo(id);
  const heading = html("p", {}, html("b"), html("span", { class: "talked", title: "Talk time" }));
  const lines = html("div", {}, heading, html("p", { class: "doing" }), html("q"));
  return html("li", { "data-id": id }, svg("svg", { viewBox: "-21 -21 42 42", "aria-hidden": true }), lines, button);
}

function doing(person, track) {
  if (track?.is_active) return `speaking, ${shortPlace(track)}`;
  return person.last ? `silent, ${shortPlace(person.last)}` : "silent";
}

function drawPeople(state, listenedId, listenTo) {
  const list = byId("people");
  const rows = new Map([...list.children].map((row) => [Number(row.dataset.id), row]));
  setText(byId("people-title"), state.people.some((person) => person.talk_s !== null) ? "People, and their talk time" : "People");
  const hasWords = state.people.some((person) => person.words);
  for (const person of state.people) {
    const row = rows.get(person.id) ?? list.appendChild(personRow(person.id, listenTo));
    const [button, words, isListened] = [row.querySelector("button"), row.querySelector("q"), person.id === listenedId];
    const track = state.tracks?.find((each) => each.person === person.id);
    rows.delete(person.id);
    row.firstChild.replaceChildren(badge(track ?? {}, person, [0, 0]));
    setText(row.querySelector("b"), person.name);
    setText(row.querySelector(".talked"), person.talk_s === null ? "" : clock(person.talk_s));
    setText(row.querySelector(".doing"), doing(person, track));
    setText(words, person.words);
    words.hidden = !hasWords;
    setText(button, isListened ? "Stop" : "Listen");
    button.hidden = !(isListened || state.has_voices);
    button.setAttribute("aria-label", `${isListened ? "Stop listening" : "Listen"} to ${person.name}`);
    button.classList.toggle("pressed", isListened);
  }
  for (const gone of rows.values()) {
    if (gone.contains(document.activeElement)) {
      const successor = list.querySelector(`[data-id="${state.handovers[gone.dataset.id]}"] button`);
      (successor ?? list).focus();
    }
    gone.remove();
  }
}
