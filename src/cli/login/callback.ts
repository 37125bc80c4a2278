import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { LoadstoneError, messageOf } from "../../problems/error.js";

const PATH = "/OauthRedirect";
/** As long as Salesforce keeps a code. */
const WAIT_MINUTES = 15;

/** Salesforce takes plain HTTP only for the name localhost, and only an address that the app lists. */
export const callbackUrl = (port: number): string => `http://localhost:${port}${PATH}`;

interface Expected<T> {
  port: number;
  /** Called once the port is held, so that no other program can get the code. */
  onListening(): void;
  accepts(callback: URLSearchParams): boolean;
  /** The browser is told how this ended. */
  finish(callback: URLSearchParams): Promise<T>;
}

/** Waits on loopback for the one visit of the browser that `accepts` takes, and ignores all others. */
export async function awaitCallback<T>(expected: Expected<T>): Promise<T> {
  const servers: Server[] = [];
  let timer: NodeJS.Timeout | undefined;
  try {
    // A browser may take localhost for either.
    for (const host of ["127.0.0.1", "::1"]) servers.push(...(await listen(host, expected.port)));
    const visit = new Promise<[URLSearchParams, ServerResponse]>((resolve, reject) => {
      timer = setTimeout(() => reject(timedOut(expected.port)), WAIT_MINUTES * 60_000);
      function onRequest(request: IncomingMessage, response: ServerResponse): void {
        const url = URL.parse(request.url ?? "", "http://localhost");
        if (url?.pathname === PATH && expected.accepts(url.searchParams))
          resolve([url.searchParams, response]);
        else void reply(response, 400, "This is not the login that Loadstone is waiting for.");
      }
      for (const server of servers) server.on("request", onRequest);
    });
    expected.onListening();
    const [callback, response] = await visit;
    try {
      const result = await expected.finish(callback);
      await reply(response, 200, "Loadstone is logged in. You can close this tab.");
      return result;
    } catch (error) {
      await reply(response, 400, `Loadstone is not logged in. ${messageOf(error)}`);
      throw error;
    }
  } finally {
    clearTimeout(timer);
    for (const server of servers) server.close().closeAllConnections();
  }
}

/** No server, on a machine without IPv6. */
async function listen(host: string, port: number): Promise<Server[]> {
  const server = createServer();
  try {
    await once(server.listen(port, host), "listening");
    return [server];
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (host === "::1" && code !== "EADDRINUSE") return [];
    const cause = code === "EADDRINUSE" ? "it is in use, perhaps by another login or by sf" : code;
    throw new LoadstoneError(
      "CANNOT_LISTEN",
      `The login needs port ${port} for the browser's answer, but ${cause}. End that program, or add ` +
        "another port to the app's callback URLs and name it with --port.",
    );
  }
}

/** Plain text, since a refusal quotes what the address held. */
async function reply(response: ServerResponse, status: number, text: string): Promise<void> {
  if (response.closed) return;
  response.writeHead(status, {
    "content-type": "text/plain; charset=utf-8",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    connection: "close",
  });
  await once(response.end(text), "close");
}

function timedOut(port: number): LoadstoneError {
  return new LoadstoneError(
    "LOGIN_FAILED",
    `The browser gave no answer in ${WAIT_MINUTES} minutes. If it showed redirect_uri_mismatch, add ` +
      `${callbackUrl(port)} to the app's callback URLs. Then log in again.`,
  );
}
