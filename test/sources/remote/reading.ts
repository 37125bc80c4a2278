import { readerFor } from "../../../src/sources/kinds.js";
import type { RemoteContext, Watermark } from "../../../src/sources/remote/index.js";
import type { RemoteSettings } from "../../../src/sources/remote/settings.js";

const noOrg = () => {
  throw new Error("This source needs no org.");
};

export const openSource = (settings, context): any => readerFor(settings).open(context);

export async function readAll(settings: RemoteSettings, context: Partial<RemoteContext> = {}) {
  const source = openSource(settings, { org: noOrg, ...context });
  const data: any[] = [];
  for await (const chunk of source.rows) for (const row of chunk) data.push(row.data);
  return { data, source };
}

/** Run after run of one step, with the watermark passing through JSON as it does through a ledger. */
export function syncOf(settings: RemoteSettings, context: Partial<RemoteContext> = {}) {
  const sync = {
    watermark: undefined as Watermark | undefined,
    async run(changed: object = {}) {
      const { data, source } = await readAll(
        { ...settings, ...changed },
        { ...context, watermark: sync.watermark },
      );
      sync.watermark = JSON.parse(JSON.stringify(source.watermark()));
      return data;
    },
  };
  return sync;
}

export const failureOf = (work: Promise<unknown>): Promise<{ code: string; message: string }> =>
  work.then(
    () => Promise.reject(new Error("Expected a failure.")),
    (error) => error,
  );
