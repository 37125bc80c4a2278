import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Claims } from "../../src/queue/inbox-claims.js";
import { versionOf } from "../../src/queue/inbox-files.js";
import { startInboxes } from "../../src/queue/inbox.js";
import { countsOf } from "../support/project.js";
import { accounts, service, until } from "./service.js";

const QUICK = { LOADSTONE_SCAN_SECONDS: "0.02", LOADSTONE_INBOX_QUIET_SECONDS: "0.05" };
const row = (name) => `Code,Name\nA,${name}\n`;
const withInbox = (files = {}, source = "inbox: in/*", env = {}) =>
  service({ "integration.yaml": accounts(`source: { ${source} }`), ...files }, { env: { ...QUICK, ...env } });
const gone = (s, name) => until(() => !existsSync(s.path(name)));
const listed = (s, folder) => readdirSync(s.path(folder)).sort();

test("several servers take each file once, oldest first, and leave hidden and unfinished ones", async () => {
  const left = [".hidden.csv", "a.csv.part", "a.csv.filepart", "a.tmp", "a.csv~", "~$a.xlsx"];
  const s = await withInbox(
    Object.fromEntries([...left, "c.csv", "a [1].csv", "b.csv"].map((name) => [`in/${name}`, row(name)])),
  );
  ["c.csv", "a [1].csv", "b.csv"].forEach((name, age) =>
    utimesSync(s.path(`in/${name}`), 1000 + age, 1000 + age),
  );
  await Promise.all([
    s.start(startInboxes),
    s.start(startInboxes),
    s.start(startInboxes),
    s.worker(),
    s.worker(),
  ]);
  await gone(s, "in/b.csv");

  const runs = (await s.finishedRuns(3)).sort((a, b) => a.sequence - b.sequence);
  expect(runs.map(({ trigger, steps }) => `${trigger} ${steps[0].source}`)).toEqual([
    "inbox in/c.csv",
    "inbox in/a [1].csv",
    "inbox in/b.csv",
  ]);
  expect(await s.broker.ledger.listRunIds()).toHaveLength(3);
  expect(s.names()).toEqual(["b.csv"]);
  expect(listed(s, "in")).toEqual([...left, "archive"].sort());
  expect(listed(s, "in/archive")).toEqual(["a [1].csv", "b.csv", "c.csv"]);
});

test("all the steps with the glob read the file in one run, and no other step runs", async () => {
  const s = await withInbox({
    "integration.yaml": `${accounts("source: { inbox: in/*.csv, archive: done }")}
  contacts:
    source: { inbox: in/*.csv }
    object: Contact
    key: Ext__c
    fields: { Ext__c: Code, LastName: Name, AccountId: "VLOOKUP(Account, Id, Ext__c, Code)" }
  others: { source: { inbox: elsewhere/*.csv }, object: Product2, key: Ext__c, fields: { Ext__c: Code, Name: Name } }`,
    "in/a.csv": row("Fennel"),
  });
  await Promise.all([s.start(startInboxes), s.worker(), gone(s, "in/a.csv")]);
  expect((await s.finishedRuns(1)).map(countsOf)).toEqual([
    { accounts: { created: 1 }, contacts: { created: 1 } },
  ]);
  expect(listed(s, "done")).toEqual(["a.csv"]);
});

test("a file is left while it grows", async () => {
  const s = await withInbox({ "in/a.csv": "Code,Name\n" }, undefined, {
    LOADSTONE_INBOX_QUIET_SECONDS: "0.3",
  });
  let rows = 0;
  const writing = setInterval(() => appendFileSync(s.path("in/a.csv"), `A${rows++},Firm\n`), 10);
  await Promise.all([s.start(startInboxes), s.worker(), until(() => rows > 70)]).finally(() =>
    clearInterval(writing),
  );
  expect((await s.finishedRuns(1)).map(countsOf)).toEqual([{ accounts: { created: rows } }]);
});

test("the same file dropped again is new, and the archive keeps both without being read itself", async () => {
  const s = await withInbox({}, "inbox: in/**/*.csv");
  await Promise.all([s.start(startInboxes), s.worker()]);
  for (const name of ["a.csv", "a.csv", "z.csv"]) {
    s.write({ [`in/${name}`]: row("Same") });
    utimesSync(s.path(`in/${name}`), 1000, 1000);
    await gone(s, `in/${name}`);
  }
  const runs = await s.finishedRuns(3);
  expect(await s.broker.ledger.listRunIds()).toHaveLength(3);
  expect(listed(s, "in/archive")).toEqual([`a.${runs[1].id}.csv`, "a.csv", "z.csv"]);
});

test("a broken file shows as a failed run, is set aside, and holds nothing up", async () => {
  const broken = 'Code,Name\nA,"never closed\n';
  const s = await withInbox({ "in/1.csv": broken, "in/2.csv": row("Fine") });
  await Promise.all([s.start(startInboxes), s.worker(), gone(s, "in/2.csv")]);
  const [first, second] = await s.finishedRuns(2);
  expect(first).toMatchObject({
    status: "failed",
    trigger: "inbox",
    error: { message: expect.stringContaining("1.csv") },
  });
  expect(second.status).toBe("succeeded");
  expect(readFileSync(s.path("in/archive/failed/1.csv"), "utf8")).toBe(broken);
});

test("a file that servers keep dying on is given up", async () => {
  const s = await withInbox({ "in/a.csv": row("Poison") });
  const { mark } = await versionOf(s.path("in/a.csv"));
  await new Claims(s.broker.ledger, "erp").put({
    format: 1,
    runId: "20310314-020000-123abc",
    path: "in/a.csv",
    mark,
    attempts: 5,
  });
  await Promise.all([s.start(startInboxes), gone(s, "in/a.csv")]);
  expect(await s.finishedRuns(1)).toMatchObject([{ status: "failed", error: { code: "INBOX_FILE_FAILED" } }]);
  expect(listed(s, "in/archive/failed")).toEqual(["a.csv"]);
});

test("a file that cannot be archived is not loaded again, and is moved once it can be", async () => {
  const s = await withInbox(
    { "in/1.csv": row("One"), done: "a file is in the way" },
    "inbox: in/*, archive: done",
  );
  await Promise.all([s.start(startInboxes), s.worker(), s.finishedRuns(1)]);
  s.write({ "in/2.csv": row("Two") });
  await s.finishedRuns(2);
  rmSync(s.path("done"));
  await Promise.all([gone(s, "in/1.csv"), gone(s, "in/2.csv")]);
  expect(await s.broker.ledger.listRunIds()).toHaveLength(2);
  expect(listed(s, "done")).toEqual(["1.csv", "2.csv"]);
});

test("a server that dies before any one of its Redis commands leaves the file to be taken exactly once", async () => {
  const s = await withInbox({}, undefined, {
    LOADSTONE_INBOX_QUIET_SECONDS: "0.001",
    LOADSTONE_GRACE_SECONDS: "0.001",
  });
  await s.worker();
  const claims = new Claims(s.broker.ledger, "erp");
  let files = 0;
  for (let last = ""; !last.includes('"DEL"');) {
    const [name, lifetime] = [`in/${files}.csv`, files++];
    s.write({ [name]: `Code,Name\nA${files},Firm\n` });
    const dying = await s.connect();
    const send = dying.redis.sendCommand.bind(dying.redis);
    let sent = 0;
    // The last command of all is the one that deletes the lock.
    const died = new Promise<string>((die) => {
      dying.redis.sendCommand = (command, stream) => {
        if ((sent > 0 || command.args.includes("loadstone:inbox:lock") ? sent++ : -1) < lifetime)
          return send(command, stream);
        die(command.name === "eval" ? String(command.args[0]) : "");
        return command.promise;
      };
    });
    const dead = await startInboxes(dying, s.folder);
    last = await died;
    await dead.close();
    dying.redis.disconnect();
    await s.broker.redis.del("loadstone:inbox:lock");

    const heir = await startInboxes(s.broker, s.folder);
    await until(
      async () =>
        !existsSync(s.path(name)) &&
        (await claims.all()).length === 0 &&
        !(await s.broker.redis.exists("loadstone:inbox:lock")),
    );
    await heir.close();
  }
  expect(files).toBeGreaterThan(15);
  expect((await s.finishedRuns(files)).map(countsOf)).toEqual(
    Array(files).fill({ accounts: { created: 1 } }),
  );
  expect(await s.broker.ledger.listRunIds()).toHaveLength(files);
  expect(listed(s, "in/archive")).toHaveLength(files);
});

test("packed files are loaded, and one whose name is taken keeps both extensions in the archive", async () => {
  const s = await withInbox({ "in/a.csv.gz": gzipSync(row("Fennel")), "in/archive/a.csv.gz": "" });
  await Promise.all([s.start(startInboxes), s.worker(), gone(s, "in/a.csv.gz")]);
  const [run] = await s.finishedRuns(1);
  expect(s.names()).toEqual(["Fennel"]);
  expect(listed(s, "in/archive")).toContain(`a.${run.id}.csv.gz`);
});
