/** @file JSON-RPC over the WebSocket at /rpc.
 *
 * The server sends nothing unasked, and `poll` asks again only once it has its answer. So a slow
 * page sees less, and nothing piles up on either side. */

const RETRY_MS = 1000;

const INTERRUPTED = -32004;

/** A call that a stop or a lost connection has cut short. The user knows of both already. */
export class CutShort extends Error {}

/** @type {WebSocket | undefined} */
let socket;
let lastId = 0;

/** @type {Map<number, {resolve: (result: any) => void, reject: (error: Error) => void}>} */
const pending = new Map();

/** @param {MessageEvent<string>} event */
function takeReply(event) {
  const { id, result, error } = JSON.parse(event.data);
  const caller = pending.get(id);
  pending.delete(id);
  if (error) caller?.reject(new (error.code === INTERRUPTED ? CutShort : Error)(error.message));
  else caller?.resolve(result);
}

/**
 * Connects, and again whenever the connection is lost.
 * @param {(online: boolean) => void} changed
 */
export function connect(changed) {
  const url = new URL("rpc", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  socket = new WebSocket(url);
  socket.onmessage = takeReply;
  socket.onopen = () => changed(true);
  socket.onclose = () => {
    for (const caller of pending.values()) caller.reject(new CutShort("no connection"));
    pending.clear();
    changed(false);
    setTimeout(connect, RETRY_MS, changed);
  };
}

/**
 * @param {string} method
 * @param {object} [params]
 * @returns {Promise<any>}
 */
export function call(method, params = {}) {
  return new Promise((resolve, reject) => {
    if (socket?.readyState !== WebSocket.OPEN) throw new CutShort("no connection");
    pending.set(++lastId, { resolve, reject });
    socket.send(JSON.stringify({ jsonrpc: "2.0", id: lastId, method, params }));
  });
}

/** @param {number} ms */
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Runs `work` now, and `pauseMs` after each run, while the page is in view and until `signal`.
 * @param {AbortSignal} signal
 * @param {number} pauseMs
 * @param {() => Promise<unknown>} work
 * @param {(error: Error) => void} [failed]
 */
export async function poll(signal, pauseMs, work, failed = console.error) {
  while (!signal.aborted) {
    try {
      if (!document.hidden) await work();
    } catch (error) {
      if (!(error instanceof CutShort) && !signal.aborted) failed(/** @type {Error} */ (error));
      await sleep(RETRY_MS);
    }
    await sleep(pauseMs);
  }
}
