import { Session, type Debugger } from "node:inspector";

const FRAMES_SHOWN = 8;

/** Pauses the busy worker thread, and gives the functions that it is in. */
export function workerStack(): Promise<string> {
  const session = new Session();
  session.connect();
  const send = (sessionId: string, method: string): void => {
    const message = JSON.stringify({ id: 0, method });
    session.post("NodeWorker.sendMessageToWorker", { sessionId, message });
  };
  let stack = "";
  return new Promise<string>((resolve) => {
    session.on("NodeWorker.attachedToWorker", ({ params: { sessionId } }) => {
      send(sessionId, "Debugger.enable");
      send(sessionId, "Debugger.pause");
    });
    session.on("NodeWorker.receivedMessageFromWorker", ({ params: { sessionId, message } }) => {
      const { method, params } = JSON.parse(message);
      // A thread that is still paused cannot be terminated.
      if (method === "Debugger.resumed") setImmediate(resolve, stack);
      if (method !== "Debugger.paused") return;
      const frames = (params as Debugger.PausedEventDataType).callFrames.slice(0, FRAMES_SHOWN);
      stack = frames.map(({ functionName }) => `    at ${functionName}`).join("\n");
      send(sessionId, "Debugger.resume");
    });
    session.post("NodeWorker.enable", { waitForDebuggerOnStart: false });
  }).finally(() => session.disconnect());
}
