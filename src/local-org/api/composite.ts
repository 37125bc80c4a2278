import { isObject } from "../data/draft.js";
import type { Store } from "../data/store.js";
import { ApiError, badJson } from "../errors.js";
import type { ApiRequest, Call, Exchange, Reply } from "./call.js";
// prettier-ignore
import {
  halted, printReplies, readSubrequests, subjectOf, type Planner, type Replies, type Subrequest,
} from "./subrequests.js";

const MAX_SUBREQUESTS = 25;
/** Queries and Collections calls, together. */
const MAX_HEAVY = 5;
const HEAVY = /^\/services\/data\/v[\d.]+\/(query|composite\/sobjects)/;
export const ROLLED_BACK = halted(
  "The transaction was rolled back since another operation in the same transaction failed.",
);

export function planComposite(store: Store, request: ApiRequest, plan: Planner): Call {
  const body = request.json();
  if (!isObject(body)) throw badJson("The body needs a compositeRequest list");
  const subrequests = readSubrequests(body.compositeRequest, request.version, plan);
  if (subrequests.length > MAX_SUBREQUESTS) {
    throw new ApiError("LIMIT_EXCEEDED", `Number of subrequests exceeds the limit of ${MAX_SUBREQUESTS}`);
  }
  if (subrequests.filter(({ url }) => HEAVY.test(url)).length > MAX_HEAVY) {
    throw new ApiError(
      "LIMIT_EXCEEDED",
      `A composite request may hold at most ${MAX_HEAVY} query or sObject Collections operations`,
    );
  }
  return {
    ...subjectOf("composite", subrequests),
    run(exchange) {
      const replies =
        body.allOrNone === true
          ? runAllOrNone(store, subrequests, exchange).replies
          : runEach(subrequests, exchange);
      return { status: 200, body: printReplies(subrequests, (id) => replies.get(id) ?? ROLLED_BACK) };
    },
  };
}

function runEach(subrequests: Subrequest[], exchange: Exchange): Replies {
  const replies: Replies = new Map();
  for (const { referenceId, run } of subrequests) replies.set(referenceId, run(exchange, replies));
  return replies;
}

/**
 * Stops at the first failure, and takes everything back. Only that failure then has a reply, and each
 * Collections write before it, which still calls its rows successful.
 */
export function runAllOrNone(
  store: Store,
  subrequests: Subrequest[],
  exchange: Exchange,
): { committed: boolean; replies: Replies } {
  const replies: Replies = new Map();
  const writtenBefore = exchange.recordsWritten;
  const succeeds = ({ referenceId, run }: Subrequest): boolean => {
    const reply = run(exchange, replies);
    replies.set(referenceId, reply);
    return reply.status < 300 && !reply.rowsFailed;
  };
  const committed = store.transaction(
    () => subrequests.every(succeeds),
    (allSucceeded) => allSucceeded,
  );
  if (committed) return { committed, replies };
  exchange.recordsWritten = writtenBefore;
  const stands = ({ status, rowsFailed }: Reply): boolean => status >= 300 || rowsFailed !== undefined;
  return { committed, replies: new Map([...replies].filter(([, reply]) => stands(reply))) };
}
