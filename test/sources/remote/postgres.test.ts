import pg from "pg";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { startPostgres, type Postgres } from "../../support/postgres.js";
import { failureOf, openSource, readAll, syncOf } from "./reading.js";

let db: Postgres;
beforeAll(async () => void (db = await startPostgres()));
afterAll(() => db.close());

const read = (query: string, more = {}) => readAll({ postgres: db.url, query, ...more });
const n = (digits: string) => ({ $number: digits });
const connections = async () =>
  (await db.query("SELECT pid FROM pg_stat_activity WHERE application_name = 'loadstone'")).length;

describe("values", () => {
  test.each([
    ["12345678901234567890.123456789012345678::numeric", n("12345678901234567890.123456789012345678")],
    ["9007199254740993::bigint", n("9007199254740993")],
    ["1.50::numeric(5,2)", n("1.50")],
    ["1e21::float8", n("1000000000000000000000")],
    ["1.5e-7::float8", n("0.00000015")],
    ["'NaN'::numeric", "NaN"],
    ["date '2026-03-29'", { $date: "2026-03-29" }],
    ["timestamp '2026-03-29 02:30:00.000001'", { $datetime: "2026-03-29T02:30:00.000001" }],
    ["timestamptz '2026-03-29 02:30:00.5+05:45'", { $datetime: "2026-03-28T20:45:00.500000Z" }],
    ["timestamptz '1899-12-31 23:59:59.25+00'", { $datetime: "1899-12-31T23:59:59.250000Z" }],
    ["'infinity'::date", "infinity"],
    ["false", false],
    ["null::int", null],
    ["'007'::char(6)", "007"],
    ["'Müller 😀'", "Müller 😀"],
    ["'\\x00ff'::bytea", "AP8="],
    [`'{"a": [9007199254740993, null]}'::jsonb`, { a: [n("9007199254740993"), null] }],
    [
      "ARRAY[[1.10, null], [2, 3]]",
      [
        [n("1.10"), null],
        [n("2"), n("3")],
      ],
    ],
    [`ARRAY['a,b', 'NULL', '"']`, ["a,b", "NULL", '"']],
    ["ARRAY[date '2026-01-02']", [{ $date: "2026-01-02" }]],
  ])("%s", async (expression, expected) => {
    // Settings that would change how values are printed.
    const options = encodeURIComponent(
      "-c DateStyle=German -c TimeZone=Europe/Amsterdam -c bytea_output=escape",
    );
    const { data } = await read(`SELECT ${expression} AS v`, { postgres: `${db.url}?options=${options}` });
    expect(data).toEqual([{ v: expected }]);
  });

  test("a column named __proto__ is just a column", async () => {
    expect(JSON.stringify((await read(`SELECT 'x' AS "__proto__"`)).data)).toBe('[{"__proto__":"x"}]');
  });
});

describe("reading", () => {
  test("columns are known with no rows, and a closing semicolon or comment is fine", async () => {
    const { data, source } = await read(`SELECT 1 AS id, '{}'::json AS "Meta" WHERE false; -- none\n`);
    expect([data, source.columns(), source.paths?.()]).toEqual([
      [],
      ["id", "Meta"],
      ["id", "Meta", "Meta.*"],
    ]);
  });

  test.each([999, 1000, 2001])("%i rows arrive in order", async (count) => {
    const { data } = await read(`SELECT generate_series(1, ${count})::text AS i`);
    expect(data.map(({ i }) => Number(i))).toEqual(Array.from({ length: count }, (_, i) => i + 1));
  });

  test("rows come before the query ends, and stopping early closes the connection", async () => {
    const source = openSource(
      { postgres: db.url, query: "SELECT generate_series(1, 10000000000) AS i" },
      {} as any,
    );
    for await (const chunk of source.rows) {
      expect(chunk).toHaveLength(1000);
      break;
    }
    await vi.waitFor(async () => expect(await connections()).toBe(0), 10_000);
  });

  test("a connection lost half way is an error, and leaves no watermark", async () => {
    const query = "SELECT generate_series(1, 5000) AS i";
    const source = openSource({ postgres: db.url, query, incremental: "i" }, {} as any);
    const rows = source.rows[Symbol.asyncIterator]();
    await rows.next();
    await db.query(
      "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'loadstone'",
    );
    expect((await failureOf(rows.next())).code).toBe("POSTGRES_QUERY_FAILED");
    expect(source.watermark()).toBeUndefined();
  });

  test.each([
    ['SELECT 1 AS id, 2 AS "ID"', {}, "COLUMN_REPEATED", "called ID"],
    ["SELECT * FROM nowhere", {}, "POSTGRES_QUERY_FAILED", '"nowhere" does not exist'],
    ["SELECT nextval('counter')", {}, "POSTGRES_QUERY_FAILED", "may only read"],
    ["SELECT 1; COMMIT; SELECT nextval('counter')", {}, "POSTGRES_QUERY_FAILED", "syntax error"],
    [
      "SELECT 1 / (1500 - i) FROM generate_series(1, 2000) i",
      {},
      "POSTGRES_QUERY_FAILED",
      "division by zero",
    ],
    [
      "SELECT now() AS updated_at",
      { incremental: "updatedat" },
      "INCREMENTAL_INVALID",
      "did you mean updated_at?",
    ],
    ["SELECT 'x' AS v", { incremental: "v" }, "INCREMENTAL_INVALID", "Cast it"],
    ["SELECT 1 AS v", { incremental: "v", overlap: "5m" }, "INCREMENTAL_INVALID", "whole number"],
    ["SELECT pg_sleep(2)", { timeout: "200ms" }, "POSTGRES_QUERY_FAILED", "raise timeout"],
  ])("refuses %s %j", async (query, more, code, text) => {
    await db.query("CREATE SEQUENCE IF NOT EXISTS counter");
    expect(await failureOf(read(query, more))).toMatchObject({
      code,
      message: expect.stringContaining(text),
    });
  });

  test.each([
    ["wrong-secret", "POSTGRES_UNREACHABLE"],
    ["12/secret", "POSTGRES_URL_INVALID"],
    ["12?secret", "POSTGRES_URL_INVALID"],
    ["12#secret", "POSTGRES_URL_INVALID"],
  ])("the password %s never shows", async (password, code) => {
    const error = await failureOf(read("SELECT 1", { postgres: db.url.replace(db.password, password) }));
    expect(error.code).toBe(code);
    expect(error.message).not.toContain("secret");
  });
});

describe("incremental", () => {
  let tables = 0;
  async function tableOf(type: string, rows: string) {
    const table = `t${++tables}`;
    await db.query(`CREATE TABLE ${table} (name text, "Changed ""At" ${type}); INSERT INTO ${table} ${rows}`);
    const settings = { postgres: db.url, query: `SELECT * FROM ${table}`, incremental: 'changed "at' };
    const sync = syncOf(settings);
    const names = async (changed?: object) => (await sync.run(changed)).map(({ name }) => name).sort();
    const add = (values: string) => db.query(`INSERT INTO ${table} VALUES ${values}`);
    return { table, settings, sync, names, add };
  }

  test.each([
    ["timestamptz", "'2026-01-01 10:00:00.123456Z'", "'2026-01-01 09:50Z'", "2026-01-01T10:00:00.123456Z"],
    ["timestamp", "'2025-10-26 02:59:00'", "'2025-10-26 02:00:01'", "2025-10-26T02:59:00"],
    ["date", "'2026-01-02'", "'2026-01-01'", "2026-01-02"],
    ["bigint", "9007199254740993", "9007199254740000", "9007199254740993"],
    ["smallint", "5", "-7", "5"],
  ])("%s: equal stamps and late commits arrive, once", async (type, stamp, late, value) => {
    const { names, add, sync } = await tableOf(type, `VALUES ('first', ${stamp})`);
    expect(await names()).toEqual(["first"]);
    expect(sync.watermark).toMatchObject({ format: 1, value });
    expect(await names()).toEqual([]);
    await add(`('equal', ${stamp}), ('late', ${late}), ('first', ${stamp})`);
    expect(await names()).toEqual(["equal", "first", "late"]);
    expect(await names()).toEqual([]);
  });

  test("of 50,000 rows with one stamp, only the changed one moves", async () => {
    const { table, sync, names } = await tableOf(
      "timestamptz",
      "SELECT i, now() FROM generate_series(1, 50000) i",
    );
    expect(await sync.run()).toHaveLength(50_000);
    expect(JSON.stringify(sync.watermark).length).toBeLessThan(540_000);
    await db.query(`UPDATE ${table} SET name = 'changed' WHERE name = '777'`);
    expect(await names()).toEqual(["changed"]);
  });

  test("rows with a null or a future stamp move when they change, and hide no others", async () => {
    const rows =
      "VALUES ('null', null), ('future', '2999-01-01'), ('endless', 'infinity'), ('old', '2026-01-01Z')";
    const { table, names, add, sync } = await tableOf("timestamptz", rows);
    expect(await names()).toHaveLength(4);
    expect(sync.watermark?.value).toBe("2026-01-01T00:00:00Z");
    await add("('new', '2026-01-02')");
    expect(await names()).toEqual(["new"]);
    await db.query(`UPDATE ${table} SET name = name || '!' WHERE name IN ('null', 'future')`);
    expect(await names()).toEqual(["future!", "null!"]);
  });

  test("a transaction that stays open for longer than the overlap is not skipped", async () => {
    const { table, names, add } = await tableOf("timestamptz", "VALUES ('first', now())");
    const slow = new pg.Client(db.url);
    await slow.connect();
    await slow.query(`BEGIN; INSERT INTO ${table} VALUES ('slow', now())`);
    await add("('quick', now())");
    expect(await names({ overlap: 0 })).toEqual(["first", "quick"]);
    await slow.query("COMMIT");
    await slow.end();
    expect(await names({ overlap: 0 })).toEqual(["slow"]);
  });

  test("A to B to A under one stamp moves each time, also when the run that moved B died", async () => {
    const { table, names, sync, settings } = await tableOf(
      "date",
      "VALUES ('A', '2026-01-01'), ('C', '2026-01-01')",
    );
    const rename = (name: string) => db.query(`UPDATE ${table} SET name = $1 WHERE name <> 'C'`, [name]);
    await names();
    for (const name of ["B", "A"]) {
      await rename(name);
      expect(await names()).toEqual([name]);
    }
    await rename("B");
    sync.watermark = (await readAll(settings, { watermark: sync.watermark })).source.interimWatermark();
    await rename("A");
    expect(await names()).toEqual(["A"]);
  });

  test("a wider overlap reaches back; another query starts again; another password does not", async () => {
    const { table, names, add, sync, settings } = await tableOf(
      "timestamptz",
      "VALUES ('a', '2026-01-01 12:00Z')",
    );
    await names();
    await add("('very late', '2026-01-01 11:00Z')");
    expect(await names()).toEqual([]);
    expect(await names({ overlap: "2h" })).toEqual(["very late"]);
    expect(
      await names({ postgres: `${db.url.replace(db.password, "unused")}?password=${db.password}` }),
    ).toEqual([]);
    expect(JSON.stringify(sync.watermark)).not.toContain(db.password);

    const other = await readAll(
      { ...settings, query: `SELECT * FROM ${table} WHERE true` },
      { watermark: sync.watermark },
    );
    expect(other.data).toHaveLength(2);
    expect(other.source.notes?.()).toEqual([expect.stringContaining("every row is read")]);
  });
});
