import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { localhostCertificate } from "../../salesforce/certificate.js";
import { startPostgres } from "../../support/postgres.js";
import { project } from "../../support/project.js";
import { failureOf, readAll, syncOf } from "./reading.js";

const folder = mkdtempSync(join(tmpdir(), "loadstone-tls-"));
const certificate = localhostCertificate();
const ours = join(folder, "ours.pem");
const another = join(folder, "another.pem");
writeFileSync(ours, certificate.cert);
writeFileSync(another, localhostCertificate().cert);

/** The primary has TLS, and its standby has none. */
let db;
beforeAll(async () => {
  const access = ["hostnossl all tls_only all reject", "hostssl all plain_only all reject"];
  db = await startPostgres({ certificate, access, standby: true });
  await db.query("CREATE TABLE items (name text, at timestamptz); GRANT SELECT ON items TO PUBLIC");
  for (const user of ["tls_only", "plain_only"])
    await db.query(`CREATE USER ${user} PASSWORD '${db.password}'`);
});
afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});
const as = (user) => db.url.replace("//loadstone", `//${user}`);

describe("sslmode", () => {
  const read = (postgres) =>
    readAll({ postgres, query: "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()" });
  const urls = {
    address: () => db.url,
    name: () => db.url.replace("127.0.0.1", "localhost"),
    "no TLS": () => db.standby.url,
    "TLS only": () => as("tls_only"),
    "plain only": () => as("plain_only"),
  };
  const urlFor = (server, query) =>
    `${urls[server]()}?${query.replace("OURS", ours).replace("ANOTHER", another)}`;

  test.each([
    ["address", "", true],
    ["address", "sslmode=disable", false],
    ["address", "sslmode=allow", false],
    ["address", "sslmode=prefer", true],
    ["address", "sslmode=require", true],
    ["address", "sslmode=require&sslnegotiation=direct", true],
    ["address", "sslmode=no-verify", true],
    ["address", "sslmode=require&sslrootcert=OURS", true],
    ["address", "sslmode=verify-ca&sslrootcert=OURS", true],
    ["name", "sslmode=verify-full&sslrootcert=OURS", true],
    ["no TLS", "sslmode=prefer", false],
    ["TLS only", "sslmode=allow", true],
    ["plain only", "", false],
  ])("%s, %s: encrypted is %s", async (server, query, ssl) => {
    expect((await read(urlFor(server, query))).data).toEqual([{ ssl }]);
  });

  test.each([
    ["name", "sslmode=verify-full", "not trusted"],
    ["name", "sslmode=verify-ca", "not trusted"],
    ["name", "ssl=true", "not trusted"],
    ["name", "sslrootcert=system", "not trusted"],
    ["name", "sslmode=require&sslrootcert=ANOTHER", "not trusted"],
    ["address", "sslmode=verify-full&sslrootcert=OURS", "for another name"],
    ["no TLS", "sslmode=require", "Turn ssl on"],
    ["TLS only", "sslmode=disable", "Check sslmode"],
    ["address", "sslmode=required", "must be one of"],
    ["address", "sslmode=verify-ca&sslrootcert=OURS.absent", "cannot be read"],
  ])("%s, %s: %s", async (server, query, text) => {
    expect((await failureOf(read(urlFor(server, query)))).message).toContain(text);
  });
});

describe("open transactions that cannot be seen", () => {
  const following = (postgres) => ({ postgres, query: "SELECT * FROM items", incremental: "at" });
  const notes = async (settings) => (await readAll(settings)).source.notes();
  const replicated = (count) =>
    vi.waitUntil(async () => (await db.standby.query("SELECT * FROM items")).length === count, 20_000);
  async function openTransaction() {
    const client = new pg.Client(db.url);
    await client.connect();
    onTestFinished(() => client.end());
    await client.query("BEGIN; INSERT INTO items VALUES ('late', now() - interval '1 hour')");
    return client;
  }

  test("a standby warns, and the overlap that it advises finds the late row", async () => {
    const late = await openTransaction();
    await db.query("INSERT INTO items VALUES ('prompt', now())");
    await replicated(1);
    const settings = following(db.standby.url);
    expect(await notes(settings)).toEqual([expect.stringMatching(/standby.*overlap/)]);
    expect(await notes({ ...settings, incremental: undefined })).toEqual([]);
    expect(await notes(following(db.url))).toEqual([]);

    const sync = syncOf(settings);
    expect(await sync.run()).toMatchObject([{ name: "prompt" }]);
    await late.query("COMMIT");
    await replicated(2);
    expect(await sync.run()).toEqual([]);
    expect(await sync.run({ overlap: "2h" })).toMatchObject([{ name: "late" }]);
  });

  test("the warning reaches the run", async () => {
    const step = {
      source: following(db.standby.url),
      target: { file: "out.json" },
      fields: { name: "name" },
    };
    const p = await project({ "integration.yaml": JSON.stringify({ steps: { items: step } }) });
    expect(JSON.stringify(await p.run())).toMatch(/standby.*overlap/);
  });

  test("a user who cannot see another's transaction is warned while it is open", async () => {
    expect(await notes(following(as("tls_only")))).toEqual([]);
    await openTransaction();
    expect(await notes(following(as("tls_only")))).toEqual([
      expect.stringMatching(/overlap.*pg_read_all_stats/),
    ]);
  });
});
