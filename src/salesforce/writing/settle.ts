import { fromOrg, recordKey } from "../field-value.js";
import { findByKeys, type Search } from "../find.js";
import type { Org } from "../org.js";
import type { Progress } from "./progress.js";
import { keyOf } from "./routes.js";
import { FOUND_TWICE } from "./row-errors.js";

/** Finds out which of these keyed inserts were carried out. The others are then safe to send. */
export async function settleInserts(org: Org, progress: Progress, rows: number[]): Promise<void> {
  let absent = await readBack(org, progress, rows);
  if (absent.length > 0) {
    // The request whose answer was lost may still be running.
    org.log?.info(
      `Waiting ${org.settings.settleMs / 1000} s to see whether ${absent.length} inserts arrived`,
    );
    await org.wait(org.settings.settleMs);
    absent = await readBack(org, progress, absent);
  }
  progress.setDoubt(absent, false);
}

/** Gives a result to each keyed create whose record exists, and returns the rows whose record does not. */
export async function readBack(org: Org, progress: Progress, rows: number[]): Promise<number[]> {
  const { object, writes } = progress.job;
  const groups = [...progress.byRoute(rows)].map(([route, rows]) => {
    const ids = new Map<string, string[]>();
    const search: Search = {
      object: object.name,
      keyFields: route.key,
      keys: rows.map((row) => keyOf(route, writes[row]!)),
      select: [],
      onRecord(record) {
        const values = route.key.map((field) => fromOrg(field, record[field.name]));
        const key = recordKey(route.key, values);
        ids.set(key, [...(ids.get(key) ?? []), record.Id as string]);
      },
    };
    return { rows, search, ids };
  });
  const searches = groups.map((group) => group.search);
  await findByKeys(org, searches);

  return groups.flatMap(({ rows, search, ids }) =>
    rows.filter((row, place) => {
      const [id, another] = ids.get(recordKey(search.keyFields, search.keys[place]!)) ?? [];
      if (another !== undefined) progress.results[row] ??= { status: "unknown", error: FOUND_TWICE };
      else if (id !== undefined) progress.succeed(row, id, true);
      return id === undefined;
    }),
  );
}
