import pg from "pg";
import Cursor from "pg-cursor";
import { millisecondsOf } from "../../http/settings.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { clientsFor } from "./postgres-address.js";
import type { PostgresSettings } from "./settings.js";

export interface Page {
  columns: { name: string; dataTypeID: number }[];
  /** Values as PostgreSQL prints them. */
  rows: (string | null)[][];
}

const ROWS_PER_FETCH = 1000;
const AS_TEXT = { getTypeParser: () => (text: string) => text };

/** pg_hba.conf has no line that admits this connection. */
const NOT_ADMITTED = "28000";
const NO_TLS = "The server does not support SSL connections";

/** By what the server or Node said. The first that fits is given. */
const CONNECTION_REMEDIES: [cause: RegExp, remedy: string][] = [
  [
    /altnames/,
    "Its certificate is for another name. Use that name in the URL, or sslmode=verify-ca with sslrootcert.",
  ],
  [/certificate (has expired|is not yet valid)/, "Renew its certificate, or correct this machine's clock."],
  [
    /self.signed|unable to (verify|get)|certificate signature/,
    "Its certificate is from an authority that is not trusted. Name that authority's certificate in sslrootcert, " +
      "or use sslmode=require without one to encrypt with no check.",
  ],
  [/client certificate|alert|PEM|decrypt|key values/, "Check sslcert, sslkey and sslpassword in the URL."],
  [new RegExp(NO_TLS), "Turn ssl on at the server, or use sslmode=prefer."],
  [/pg_hba\.conf/, "Check sslmode in the URL, and that pg_hba.conf admits this machine and user."],
];

/** One connection, whose every wait has a deadline and whose every failure is told without the password. */
export class PostgresSession {
  private client: pg.Client;
  private readonly fallbacks: pg.Client[];
  private readonly timeoutMs: number;

  constructor(
    private readonly settings: PostgresSettings,
    private readonly signal?: AbortSignal,
  ) {
    this.timeoutMs = Math.min(millisecondsOf(settings.timeout ?? "30m"), 2 ** 31 - 1);
    const clients = clientsFor(settings.postgres.trim());
    this.client = clients[0];
    this.fallbacks = clients.slice(1);
    // The next wait reports a lost connection; with no listener it would end the process.
    for (const client of clients) client.on("error", () => undefined);
  }

  /** Which data the connection sees. */
  get identity(): unknown[] {
    const { host, port, database, user } = this.client;
    return [host, port, database, user, /[?&]options=([^&]*)/.exec(this.settings.postgres)?.[1]];
  }

  async connect(): Promise<void> {
    await this.wait(() => this.connectEitherWay(), "POSTGRES_UNREACHABLE");
  }

  private async connectEitherWay(): Promise<void> {
    try {
      await this.client.connect();
    } catch (error) {
      const fallback = mayDependOnTls(error) ? this.fallbacks.shift() : undefined;
      if (!fallback) throw error;
      this.client.connection.stream.destroy();
      this.client = fallback;
      await fallback.connect().catch((second: unknown) => {
        if (messageOf(second) === NO_TLS) throw error;
        if (messageOf(error) === NO_TLS || !mayDependOnTls(second)) throw second;
        throw new Error(`${messageOf(error)}; then ${messageOf(second)}`);
      });
    }
  }

  /** For Loadstone's own statements. */
  async ask(text: string, values?: unknown[]): Promise<Page["rows"]> {
    const query = { text, values, rowMode: "array", types: AS_TEXT } as const;
    return (await this.wait(() => this.client.query<Page["rows"][number]>(query))).rows;
  }

  /** Gives at least one page. A cursor takes a single statement, so nothing can be chained on to the query. */
  async *pages(text: string, values: string[] = []): AsyncGenerator<Page> {
    const cursor = this.client.query(
      new Cursor<Page["rows"][number]>(text, values, { rowMode: "array", types: AS_TEXT }),
    );
    // A cursor that failed between two reads can look as if it had reached its end.
    let failure: Error | undefined;
    cursor.on("error", (error: Error) => (failure = error));
    const fetch = (): Promise<Page> =>
      new Promise((resolve, reject) =>
        cursor.read(ROWS_PER_FETCH, (error, rows, result?: pg.QueryResult) => {
          const problem = error ?? failure;
          if (problem) reject(problem);
          else resolve({ rows, columns: result?.fields ?? [] });
        }),
      );
    for (let more = true; more;) {
      const page = await this.wait(fetch);
      more = page.rows.length === ROWS_PER_FETCH;
      yield page;
    }
  }

  async close(): Promise<void> {
    this.fallbacks.length = 0;
    // A polite end waits for the server, which may be what has stopped answering.
    const cutOff = setTimeout(() => this.client.connection.stream.destroy(), 1000);
    await this.client.end().finally(() => clearTimeout(cutOff));
  }

  private async wait<T>(work: () => Promise<T>, code = "POSTGRES_QUERY_FAILED"): Promise<T> {
    const { signal, timeoutMs } = this;
    signal?.throwIfAborted();
    let stop = (): void => undefined;
    const stopped = new Promise<never>((_, reject) => {
      stop = () =>
        reject(new Error(`nothing came for ${timeoutMs / 1000}s; raise timeout if it needs longer`));
    });
    const timer = setTimeout(stop, timeoutMs);
    signal?.addEventListener("abort", stop);
    try {
      return await Promise.race([work(), stopped]);
    } catch (error) {
      signal?.throwIfAborted();
      throw new LoadstoneError(code, this.explain(error, code));
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", stop);
    }
  }

  private explain(error: unknown, code: string): string {
    const { host, port, database, password } = this.client;
    const { hint, code: state } = error as pg.DatabaseError;
    let cause = messageOf(error) || String(state);
    if (cause.includes("password must be a")) cause = "it asks for a password";
    let advice = hint ?? "Check the query in psql, as the same user.";
    if (code === "POSTGRES_UNREACHABLE")
      advice =
        CONNECTION_REMEDIES.find(([pattern]) => pattern.test(cause))?.[1] ??
        "Check the host, port, database, user and password in the URL.";
    else if (state === "25006") advice = "A source may only read.";
    else if (!(error instanceof pg.DatabaseError) || state?.startsWith("57")) advice = "Run again.";
    const what = code === "POSTGRES_UNREACHABLE" ? "Could not connect to" : "Could not read from";
    const text = `${what} PostgreSQL at ${host}:${port}/${database}: ${cause}. ${advice}`;
    return password ? text.replaceAll(password, "***") : text;
  }
}

/** Whether the server was reached, and might take a connection with TLS in place of none, or the reverse. */
function mayDependOnTls(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return error.code === NOT_ADMITTED;
  return /SSL|TLS|certificate/i.test(messageOf(error));
}
