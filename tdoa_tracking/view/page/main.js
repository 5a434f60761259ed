// Keeps a connection to the tracker, and draws each state that it sends.

const RETRY_MS = 1000, PATIENCE_MS = 5000;
let socket, scenery, player, watchdog;
let listenedId = null;

// The same id again stops it.
function listenTo(id) {
  player?.close();
  listenedId = id === listenedId ? null : id;
  player = listenedId === null ? null : new Player();
  if (socket.readyState === WebSocket.OPEN) socket.send(listenedId ?? "");
}

function begin(given) {
  scenery = { ...given, has_places: given.arrays.length > 0 };
  setText(byId("source"), `${scenery.source} · frame ${scenery.frame}`);
  layOutChannels(scenery);
  document.body.classList.remove("offline");
  if (listenedId !== null) socket.send(listenedId);
}

function draw(state) {
  if (state.tracks?.some((track) => track.place)) scenery.has_places = true; // one array on a robot that moves
  if (listenedId !== null && !state.tracks?.some((track) => track.id === listenedId)) listenTo(listenedId);
  setText(byId("headline"), headline(state));
  drawNotices(state.faults.filter((fault) => fault.channel === null).map((fault) => fault.message));
  drawMap(scenery, state);
  drawTracks(state, listenedId, listenTo);
  drawChannels(state);
  drawTimeline(scenery, state, performance.now() / 1000);
}

// A link that is cut closes nothing, so silence counts as a loss too.
function expectNews() {
  clearTimeout(watchdog);
  watchdog = setTimeout(reconnect, PATIENCE_MS);
}

function reconnect() {
  clearTimeout(watchdog);
  socket.onmessage = socket.onclose = null;
  socket.close();
  document.body.classList.add("offline");
  setText(byId("headline"), "Reconnecting");
  drawNotices(location.search ? ["if the tracker was started again, open the new URL that it printed"] : []);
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
