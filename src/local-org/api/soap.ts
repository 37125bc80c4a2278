import { SaxesParser } from "saxes";
import { Change } from "../data/change.js";
import { isId } from "../data/ids.js";
import { emptyFromBin, undeleteRecord } from "../data/recycle-bin.js";
import { NO_RECORD, type Store } from "../data/store.js";
import { asRecordError, RecordError } from "../errors.js";
import type { OrgState } from "../state.js";
import { escapeXml, type ApiRequest, type Call, type Exchange, type Reply } from "./call.js";
import { ROW_ROLLED_BACK } from "./collections.js";

const PARTNER = "urn:partner.soap.sforce.com";
const MAX_IDS = 200;
const OPERATIONS = { undelete: undeleteRecord, emptyRecycleBin: emptyFromBin };

type Operation = keyof typeof OPERATIONS;

interface Envelope {
  operation: string;
  sessionId: string;
  allOrNone: boolean;
  ids: string[];
}

/** POST /services/Soap/u/NN.0, for the two calls that REST lacks. The session is in the body. */
export function planSoap(org: OrgState, method: string, headers: ApiRequest["headers"], xml: string): Call {
  const refused = (code: string, message: string): Call => ({ routes: [], run: () => fault(code, message) });
  if (
    method !== "POST" ||
    !String(headers["content-type"]).startsWith("text/xml") ||
    headers.soapaction === undefined
  )
    return refused("soapenv:Client", "A SOAP call is a POST of text/xml with a SOAPAction header");
  const envelope = readEnvelope(xml);
  if (envelope instanceof Error) return refused("soapenv:Client", envelope.message);
  if (!Object.hasOwn(OPERATIONS, envelope.operation))
    return refused(
      "soapenv:Client",
      `The local org supports only undelete and emptyRecycleBin, in ${PARTNER}`,
    );

  const { store } = org.database;
  const operation = envelope.operation as Operation;
  return {
    routes: ["write", operation],
    objects: envelope.ids.flatMap((id) => store.tableOfId(id)?.object.name ?? []),
    run(exchange) {
      if (!org.auth.accepts({ authorization: `Bearer ${envelope.sessionId}` }))
        return fault(
          "sf:INVALID_SESSION_ID",
          "INVALID_SESSION_ID: Invalid Session ID found in SessionHeader",
        );
      if (envelope.ids.length > MAX_IDS)
        return fault("sf:EXCEEDED_ID_LIMIT", `EXCEEDED_ID_LIMIT: cannot submit more than ${MAX_IDS} records`);
      const errors = perform(store, operation, envelope, exchange);
      const results = envelope.ids.map((id, place) => printResult(id, errors[place]));
      return reply(200, `<${operation}Response>${results.join("")}</${operation}Response>`);
    },
  };
}

/** Gives each Id's error, if it has one. */
function perform(
  store: Store,
  operation: Operation,
  { ids, allOrNone }: Envelope,
  exchange: Exchange,
): (RecordError | undefined)[] {
  const attempt = (id: string): RecordError | undefined => {
    if (!isId(id)) return new RecordError("MALFORMED_ID", `malformed id ${id}`);
    const handle = store.handleOf(id);
    try {
      if (handle !== NO_RECORD)
        exchange.guard?.(new Change(store, store.tableOf(handle), store.slotOf(handle), new Map()));
      store.transaction(() => OPERATIONS[operation](store, handle));
      return undefined;
    } catch (error) {
      return asRecordError(error);
    }
  };
  const commits = (errors: (RecordError | undefined)[]): boolean => !allOrNone || !errors.some(Boolean);
  const errors = store.transaction(() => ids.map(attempt), commits);
  if (!commits(errors)) return errors.map((error) => error ?? ROW_ROLLED_BACK);
  exchange.recordsWritten += errors.filter((error) => !error).length;
  return errors;
}

function readEnvelope(xml: string): Envelope | Error {
  const envelope: Envelope = { operation: "", sessionId: "", allOrNone: false, ids: [] };
  const parser = new SaxesParser({ xmlns: true });
  const open: string[] = [];
  let text = "";
  parser.on("opentag", ({ local, uri }) => {
    if (open.at(-1) === "Body" && uri === PARTNER) envelope.operation = local;
    open.push(local);
    text = "";
  });
  parser.on("text", (piece) => (text += piece));
  parser.on("cdata", (piece) => (text += piece));
  parser.on("closetag", () => {
    const name = open.pop();
    if (name === "sessionId") envelope.sessionId = text.trim();
    if (name === "allOrNone") envelope.allOrNone = ["true", "1"].includes(text.trim());
    if (name === "ids") envelope.ids.push(text.trim());
  });
  try {
    parser.write(xml).close();
    return envelope;
  } catch (error) {
    return error as Error;
  }
}

/** A failed result has no Id, so a client has to match results by their place. */
function printResult(id: string, error: RecordError | undefined): string {
  if (!error) return `<result><id>${id}</id><success>true</success></result>`;
  const details = `<message>${escapeXml(error.message)}</message><statusCode>${error.statusCode}</statusCode>`;
  return `<result><errors>${details}</errors><id xsi:nil="true"/><success>false</success></result>`;
}

function fault(code: string, message: string): Reply {
  return reply(
    500,
    `<soapenv:Fault xmlns=""><faultcode>${code}</faultcode><faultstring>${escapeXml(message)}</faultstring></soapenv:Fault>`,
  );
}

function reply(status: number, content: string): Reply {
  const namespaces = [
    'xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/"',
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"',
    'xmlns:sf="urn:fault.partner.soap.sforce.com"',
    `xmlns="${PARTNER}"`,
  ];
  const envelope = `<soapenv:Envelope ${namespaces.join(" ")}><soapenv:Body>${content}</soapenv:Body></soapenv:Envelope>`;
  return {
    status,
    type: "text/xml;charset=UTF-8",
    body: `<?xml version="1.0" encoding="UTF-8"?>${envelope}`,
  };
}
