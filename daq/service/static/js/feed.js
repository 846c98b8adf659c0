// The stand's state and live curves, over one WebSocket. It asks for a frame only when it has shown the last.
import { language } from "./words.js";

export const feed = { state: null, connected: null, curves: new Map(), binsInWindow: 1 };
const listeners = new Set();
const SILENT_MILLISECONDS = 6000;

export function follow(listener, signal) {
  listeners.add(listener);
  signal?.addEventListener("abort", () => listeners.delete(listener));
  if (feed.state) listener(feed.state);
}

export function connect() {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/live?paced=true&language=${language}`);
  let fresh = true, silence;
  const lose = () => {
    socket.onclose = socket.onmessage = null;
    socket.close();
    clearTimeout(silence);
    feed.connected = false;
    if (feed.state) listeners.forEach((listener) => listener(feed.state));
    setTimeout(connect, 1500);
  };
  socket.onclose = lose;
  socket.onmessage = (event) => {
    clearTimeout(silence);
    const { state, bins, bins_in_window: count } = JSON.parse(event.data);
    if (fresh || state.serial !== feed.state.serial) feed.curves = new Map();
    fresh = false;
    for (const [name, added] of Object.entries(bins)) {
      const kept = (feed.curves.get(name) ?? []).filter(([n]) => n < added[0][0] && n >= added.at(-1)[0] - count);
      feed.curves.set(name, kept.concat(added));
    }
    Object.assign(feed, { state, connected: true, binsInWindow: count });
    requestAnimationFrame(() => {
      if (!socket.onclose) return;
      socket.send("");
      // A frozen picture must not pass for a steady one.
      silence = setTimeout(lose, SILENT_MILLISECONDS);
      listeners.forEach((listener) => listener(feed.state));
    });
  };
}
