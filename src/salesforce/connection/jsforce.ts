import type { Connection, HttpRequest, StreamPromise } from "jsforce";
import type { OrgRequest, Requester } from "./request.js";

/** How the answer to a jsforce call is waited for and checked. `read` gives what jsforce is to see of it. */
export type Reading = Pick<OrgRequest<unknown>, "read" | "deadlineMs" | "throwsOverdue">;

type Connect = (org: Requester, reading: Reading) => Connection;

let loading: Promise<Connect> | undefined;

/**
 * A jsforce Connection for describes and queries. Its `request` goes down the org's one path, because
 * jsforce's own HTTP client can neither notice an answer that is cut off nor end one that stalls.
 */
export async function jsforceFor(org: Requester, reading: Reading): Promise<Connection> {
  loading ??= load();
  const connect = await loading;
  return connect(org, reading);
}

/** jsforce is slow to import, and many commands never reach an org. */
async function load(): Promise<Connect> {
  const { Connection } = await import("jsforce");

  class OrgConnection extends Connection {
    constructor(
      private readonly org: Requester,
      private readonly reading: Reading,
    ) {
      // With no instance URL, jsforce gives addresses from the root. The session supplies the host.
      super({ version: org.settings.apiVersion });
    }

    override request<R>(request: string | HttpRequest): StreamPromise<R> {
      const { method, url, body }: HttpRequest =
        typeof request === "string" ? { method: "GET", url: request } : request;
      const answer = this.org.request({
        ...this.reading,
        method: method as OrgRequest<R>["method"],
        path: url,
        body: typeof body === "string" ? body : undefined,
        effect: "read",
      });
      // Describes and queries await the answer, and never ask for its stream.
      return answer as StreamPromise<R>;
    }
  }

  return (org, reading) => new OrgConnection(org, reading);
}
