import { expect, test } from "vitest";
import { fieldsSetBy } from "../../src/ledger/change.js";
import { ageOf } from "../../src/ledger/run.js";
import { waitForRun } from "../../src/queue/enqueue.js";
import { useService } from "../server/service.js";
import { outcomesOf } from "../support/project.js";

/** OPEN_FAILURES_SEEDS=50 looks further. */
const SEEDS = Array.from({ length: Number(process.env.OPEN_FAILURES_SEEDS ?? 2) }, (_, at) => at + 1);
const MOVES = 14;
const FIELDS = ["Name", "Phone", "Site"];
const YAML = `steps:
  firms: { object: Account, key: Ext__c, fields: { Ext__c: Key, Name: Name, Phone: Phone, Site: Site } }`;

const service = useService(Object.fromEntries(SEEDS.map((seed) => [`seed${seed}.yaml`, YAML])));
const post = (path, body = {}) =>
  service.post(path, JSON.stringify(body), { "content-type": "application/json" });

function dice(seed) {
  let state = seed * 7919;
  return (sides) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * sides);
}

/** The list by the manual's rules, from the ledger's outcomes and the rows as they were sent. */
async function naiveList(ledger, integration, sent, dismissals) {
  let open: any[] = [];
  const covers = (newer, older) =>
    newer.key === older.key &&
    newer.age > older.age &&
    older.fields.every((name) => newer.fields.includes(name));
  for (const run of (await ledger.listRuns({ integration })).sort((a, b) => a.sequence - b.sequence)) {
    const age = ageOf(run);
    const outcomes = run.steps.length === 0 || run.dryRun ? [] : await outcomesOf(ledger, run, "firms");
    const isRow = (number) => (row) => row.age === age && row.number === number;
    for (const { number } of outcomes.filter(({ outcome }) => outcome === "failed")) {
      const row = sent.get(age)[number - 1];
      if (!run.retry) open.push({ age, number, key: row.Key, fields: FIELDS.filter((name) => row[name]) });
      const own = open.find(isRow(number));
      if (own) open = open.filter((other) => !covers(own, other));
      if (own && open.some((other) => covers(other, own))) open = open.filter((other) => other !== own);
    }
    for (const { number, key, outcome, change } of outcomes) {
      if (outcome !== "failed") open = open.filter((row) => !isRow(number)(row));
      const older = open.filter((row) => row.key === key && (row.age - age || row.number - number) < 0);
      for (const row of change ? older : [])
        row.fields = row.fields.filter((name) => !fieldsSetBy(change).includes(name));
      open = open.filter(({ fields }) => fields.length > 0);
    }
    open = open.filter((row) => !dismissals.get(run.id)?.includes(`${row.age} ${row.number}`));
  }
  return open.map(({ age, number }) => `${age} ${number}`).sort();
}

test.for(SEEDS)(
  "seed %i: the list is what the ledger implies, and retrying it loads all that is owed",
  async (seed) => {
    const { broker, org } = service;
    const integration = `seed${seed}`;
    const roll = dice(seed);
    const keys = ["A", "B", "C"].map((key) => `${key}${seed}`);
    org.insert(
      "Account",
      keys.map((Ext__c) => ({ Ext__c, Name: "At first" })),
    );
    /** By age: a push's rows. */
    const sent = new Map<number, any[]>();
    /** By the run that they followed. */
    const dismissals = new Map<string, string[]>();
    const givenUp = new Set<string>();
    let last;
    let serial = 0;

    const listed = async () => (await service.get(`/failures?integration=${integration}`)).json.failures;
    const placeOf = ({ id, number }) => `${id.split(":")[1]} ${number}`;
    const finish = async (runs) => {
      for (const { runId } of runs) last = await waitForRun(broker, runId);
    };
    function drawRow() {
      const set = 1 + roll(7);
      const values = FIELDS.map((name, at) => [name, set & (1 << at) ? `${name} ${++serial}` : ""]);
      return { Key: keys[roll(keys.length)], ...Object.fromEntries(values) };
    }
    function refuse(rows) {
      const values = rows.flatMap((row) =>
        FIELDS.filter((name) => row[name])
          .slice(0, 1)
          .map((name) => ({ [name]: row[name] })),
      );
      for (const where of values)
        org.addFault({ kind: "rowError", where, statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION" });
    }

    for (let move = 0; move < MOVES; move++) {
      const open = await listed();
      const some = open.filter(() => roll(2) === 0);
      const kind = some.length === 0 ? 0 : roll(10);
      if (roll(4) === 0) org.clearFaults();
      if (kind < 5) {
        // Those that are sent together may be loaded together.
        const pushes = Array.from({ length: 1 + roll(2) }, () =>
          Array.from({ length: 1 + roll(3) }, drawRow),
        );
        refuse(pushes.flat().filter(() => roll(5) < 3));
        const answers: any[] = [];
        for (const rows of pushes)
          answers.push((await post(`/integrations/${integration}/runs`, { rows })).json);
        for (const [at, answer] of answers.entries()) {
          await finish([answer]);
          sent.set(ageOf(last), pushes[at]!);
        }
      } else if (kind < 8)
        await finish((await post("/failures/retry", { ids: some.map(({ id }) => id) })).json.runs);
      else if (kind < 9) await finish([(await service.post(`/runs/${some[0].runId}/retry`)).json]);
      else {
        await post("/failures/dismiss", { ids: [some[0].id] });
        dismissals.set(last.id, [...(dismissals.get(last.id) ?? []), placeOf(some[0])]);
        givenUp.add(some[0].key);
      }
      expect((await listed()).map(placeOf).sort(), `move ${move}`).toEqual(
        await naiveList(broker.ledger, integration, sent, dismissals),
      );
    }

    const before = await listed();
    await post("/failures/rebuild");
    expect((await listed()).map(placeOf)).toEqual(before.map(placeOf));

    org.clearFaults();
    if (before.length > 0)
      await finish((await post("/failures/retry", { all: true, integration })).json.runs);
    expect(await listed()).toEqual([]);
    const rows = [...sent].sort(([a], [b]) => a - b).flatMap(([, pushed]) => pushed);
    for (const key of keys.filter((other) => !givenUp.has(other)))
      for (const name of FIELDS) {
        const latest = rows.findLast((row) => row.Key === key && row[name]);
        if (latest) expect(service.account(key)[name], `${key}.${name}`).toBe(latest[name]);
      }
  },
);
