import { planBulk } from "../bulk/routes.js";
import { ApiError, notFound } from "../errors.js";
import { MAX_PAGE, MIN_PAGE, runQuery } from "../soql/query.js";
import type { OrgState } from "../state.js";
import { json, notAllowed, parseJson, planOrRefuse, type ApiRequest, type Call } from "./call.js";
import { planCollections } from "./collections.js";
import { planComposite } from "./composite.js";
import { describeGlobal, describeObject, summarise } from "./describe.js";
import { planGraph } from "./graph.js";
import { identity } from "./oauth.js";
import { planSingleRecord } from "./single-record.js";
import { planSoap } from "./soap.js";

export const VERSIONS = Array.from({ length: 23 }, (_, place) => `${46 + place}.0`);

/** Reads a request under /services/data/vNN.0, or a SOAP call. */
export function planApiCall(
  org: OrgState,
  method: string,
  url: string,
  headers: ApiRequest["headers"],
  bytes: Buffer,
): Call {
  return planOrRefuse([], () => {
    const soapVersion = /^\/services\/Soap\/u\/(\d+\.0)(\/\w*)?$/.exec(url)?.[1] ?? "";
    if (VERSIONS.includes(soapVersion)) return planSoap(org, method, headers, bytes.toString());
    const mark = url.includes("?") ? url.indexOf("?") : url.length;
    const [, root = "", version = "", rest = ""] =
      /^(\/services\/data\/v(\d+\.0))(\/.*)?$/.exec(url.slice(0, mark)) ?? [];
    if (!VERSIONS.includes(version)) throw notFound();
    const path = rest.split("/").filter(Boolean).map(decode);
    const params = new URLSearchParams(url.slice(mark + 1));
    return route(org, {
      method,
      root,
      version: Number(version),
      path,
      params,
      headers,
      bytes,
      json: () => parseJson(bytes.toString()),
    });
  });
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new ApiError("MALFORMED_URL", "The path is not correctly encoded");
  }
}

function route(org: OrgState, request: ApiRequest): Call {
  const { method, root, path } = request;
  const [resource, second] = path;
  if (resource === "jobs" && second === "ingest") return planOrRefuse(["bulk"], () => planBulk(org, request));
  if (resource === "sobjects") return planObjects(org, request);
  if (resource === "composite" && second === "sobjects") return planCollections(org, request);
  if (resource === "composite" && (second === undefined || second === "graph")) {
    if (method !== "POST") throw notAllowed(method, "POST");
    const plan = second === "graph" ? planGraph : planComposite;
    return planOrRefuse([second ?? "composite"], () =>
      plan(org.database.store, request, (verb, url, headers, body) =>
        planApiCall(org, verb, url, headers, Buffer.from(body)),
      ),
    );
  }
  if (resource !== undefined && !["query", "queryAll", "limits"].includes(resource)) throw notFound();
  if (method !== "GET") throw notAllowed(method, "HEAD,GET");
  if (resource === "limits" && second !== undefined) throw notFound();
  if (resource === "limits") return { routes: ["limits"], run: () => json(org.traffic.limits()) };
  if (resource !== undefined) return planQuery(org, request);
  const resources = ["sobjects", "query", "queryAll", "composite", "limits", "jobs"];
  const links = Object.fromEntries(resources.map((name) => [name, `${root}/${name}`]));
  return { routes: [], run: () => json({ ...links, identity: identity(org.database.store, org.url).id }) };
}

function planObjects(org: OrgState, request: ApiRequest): Call {
  const { store } = org.database;
  const { method, root } = request;
  const [, name, detail] = request.path;
  if (name === undefined) return { routes: ["describe"], run: () => json(describeGlobal(store, root)) };
  const table = store.table(name);
  if (method === "GET" && (detail === undefined || detail === "describe")) {
    return {
      routes: ["describe"],
      objects: [table?.object.name ?? name],
      run() {
        if (!table) throw notFound();
        return json(
          detail
            ? describeObject(store, table, root)
            : { objectDescribe: summarise(table.object, root), recentItems: [] },
        );
      },
    };
  }
  if (!table) throw notFound();
  return planSingleRecord(org, request, table);
}

function planQuery(
  { database: { store }, cursors }: OrgState,
  { path, params, headers, root }: ApiRequest,
): Call {
  const [resource, locator] = path;
  if (locator !== undefined) {
    return {
      routes: ["query", "queryMore"],
      objects: [cursors.objectOf(locator) ?? []].flat(),
      run: ({ pageCap }) => ({ status: 200, body: cursors.nextPage(locator, pageCap) }),
    };
  }
  const soql = params.get("q") ?? "";
  const hint = /batchSize\s*=\s*(\d+)/.exec(String(headers["sforce-query-options"]))?.[1];
  const pageSize = Math.max(MIN_PAGE, Math.min(MAX_PAGE, Number(hint ?? MAX_PAGE)));
  const includeDeleted = resource === "queryAll";
  return {
    routes: ["query"],
    objects: [...soql.matchAll(/\bFROM\s+(\w+)/gi)].flatMap(
      ([, name]) => store.table(name!)?.object.name ?? [],
    ),
    statements: [soql],
    run: ({ pageCap: cap }) => ({
      status: 200,
      body: runQuery({ store, cursors, root, includeDeleted, pageSize, cap }, soql),
    }),
  };
}
