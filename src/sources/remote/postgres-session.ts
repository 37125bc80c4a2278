import pg from "pg";
import Cursor from "pg-cursor";
import { millisecondsOf } from "../../http/settings.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import type { PostgresSettings } from "./settings.js";

export interface Page {
  columns: { name: string; dataTypeID: number }[];
  /** Values as PostgreSQL prints them. */
  rows: (string | null)[][];
}

const ROWS_PER_FETCH = 1000;
const AS_TEXT = { getTypeParser: () => (text: string) => text };

/** One connection, whose every wait has a deadline and whose every failure is told without the password. */
export class PostgresSession {
  private readonly client: pg.Client;
  private readonly timeoutMs: number;

  constructor(
    private readonly settings: PostgresSettings,
    private readonly signal?: AbortSignal,
  ) {
    this.timeoutMs = Math.min(millisecondsOf(settings.timeout ?? "30m"), 2 ** 31 - 1);
    this.client = clientFor(settings.postgres.trim());
    // The next wait reports a lost connection; with no listener it would end the process.
    this.client.on("error", () => undefined);
  }

  /** Which data the connection sees. */
  get identity(): unknown[] {
    const { host, port, database, user } = this.client;
    return [host, port, database, user, /[?&]options=([^&]*)/.exec(this.settings.postgres)?.[1]];
  }

  async connect(): Promise<void> {
    await this.wait(() => this.client.connect(), "POSTGRES_UNREACHABLE");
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
      advice = "Check the host, port, database, user and password in the URL.";
    else if (state === "25006") advice = "A source may only read.";
    else if (!(error instanceof pg.DatabaseError) || state?.startsWith("57")) advice = "Run again.";
    const what = code === "POSTGRES_UNREACHABLE" ? "Could not connect to" : "Could not read from";
    const text = `${what} PostgreSQL at ${host}:${port}/${database}: ${cause}. ${advice}`;
    return password ? text.replaceAll(password, "***") : text;
  }
}

function clientFor(address: string): pg.Client {
  const invalid = (reason: string): LoadstoneError => new LoadstoneError("POSTGRES_URL_INVALID", reason);
  // An @ beyond the host means that a raw /, ? or # cut the password short, and its rest would show as a name.
  if (
    !/^postgres(ql)?:\/\/[^/?#]*(\/[^?#@]*)?(\?[^#@=]*(=[^#]*)?)?$/i.test(address) ||
    !URL.canParse(address.replace("@/", "@host/"))
  )
    throw invalid(
      "postgres must be a URL like postgres://user:password@host:5432/database. " +
        "In the password, write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25.",
    );
  try {
    return new pg.Client({
      connectionString: address,
      connectionTimeoutMillis: 30_000,
      keepAlive: true,
      fallback_application_name: "loadstone",
    });
  } catch (error) {
    const { path } = error as NodeJS.ErrnoException;
    throw invalid(
      path
        ? `The postgres URL names ${path}, which cannot be read.`
        : "The postgres URL has a bad option or a bad % escape.",
    );
  }
}
