// Keeps a connection to the tracker, and draws each state that it sends.

const RETRY_MS = 1000, PATIENCE_MS = 5000;
let socket, scenery, player, watchdog;
let listenedId = null;
let whyStopped = null; // if the page itself had to stop listening

// The same id again stops it.
function listenTo(id) {
  player?.close();
  whyStopped = null;
  listenedId = id === listenedId ? null : id;
  player = listenedId === null ? null : new Player();
  if (socket.readyState === WebSocket.OPEN) socket.send(listenedId ?? "");
}

function stopListening(reason) {
  if (listenedId === null) return;
  listenTo(listenedId);
  whyStopped = { message: `listening has stopped, as ${reason}` };
}

// Two people may turn out to be one, and then the sound goes on.
function followListened(state) {
  if (listenedId === null || state.people.some((person) => person.id === listenedId)) return;
  if (!(listenedId in state.handovers)) return stopListening("that person is no longer listed");
  listenedId = state.handovers[listenedId];
  socket.send(listenedId);
}

function begin(given) {
  if (scenery && scenery.run !== given.run) {
    stopListening("the tracker was started again");
    byId("people").replaceChildren();
  }
  scenery = { ...given, has_places: given.arrays.length > 0 };
  setText(byId("source"), `${scenery.source} · frame ${scenery.frame}`);
  layOutChannels(scenery);
  document.body.classList.remove("offline");
  if (listenedId !== null) socket.send(listenedId);
}

function draw(state) {
  if (state.tracks?.some((track) => track.place)) scenery.has_places = true; // one array on a robot that moves
  followListened(state);
  setText(byId("headline"), headline(state));
  drawNotices([...state.faults, whyStopped].filter(Boolean));
  drawMap(scenery, state);
  drawPeople(state, listenedId, listenTo);
  drawChannels(state);
  drawTimeline(state);
}

// A link that is cut closes nothing, so silence counts as a loss too.
function expectNews() {
  clearTimeout(watchdog);
  watchdog = setTimeout(reconnect, PATIENCE_MS);
}

function reconnect(closing) {
  clearTimeout(watchdog);
  socket.onmessage = socket.onclose = null;
  socket.close();
  document.body.classList.add("offline");
  setText(byId("headline"), closing?.reason ? "Waiting for a free place" : "Reconnecting");
  const message = closing?.reason || (location.search && "if the tracker was started again, open the new URL that it printed");
  drawNotices(message ? [{ message }] : []);
  setTimeout(connect, RETRY_MS);
}

function connect() {
  socket = new WebSocket(new URL(`live${location.search}`, location.href.replace(/^http/, "ws")));
  socket.binaryType = "arraybuffer";
  socket.onclose = reconnect;
  socket.onmessage = ({ data }) => {
    expectNews();
    if (data instanceof ArrayBuffer) return player?.play(new Float32Array(data));
    const message = JSON.parse(data);
    return message.scenery ? begin(message.scenery) : draw(message);
  };
  expectNews();
}

connect();
