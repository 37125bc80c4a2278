import { NO_MATCH, withMatch } from "../map/lookup-cache.js";
import type { Session } from "../tasks/session.js";
import type { Part } from "./parts.js";

/** Answers REF from the parts prepared so far, which have no stored outcomes yet. Other names go to `stored`. */
export function withPendingRefs(stored: Session["refs"], parts: Part[]): Session["refs"] {
  return {
    async find(index, names, context) {
      const ids = idsByRef(parts.filter(({ step }) => step === index.ref?.index));
      const others = names.filter((name) => !ids.has(name));
      const found = others.length === 0 ? [] : await stored.find(index, others, context);
      const byName = new Map(others.map((name, at) => [name, found[at]]));
      return names.map(
        (name) =>
          byName.get(name) ??
          [...(ids.get(name) ?? [])].reduce((matches, id) => withMatch(matches, [id]), NO_MATCH),
      );
    },
  };
}

function idsByRef(parts: Part[]): Map<string, Set<string>> {
  const ids = new Map<string, Set<string>>();
  for (const { journal, pendingIds } of parts) {
    const toBeWritten = new Map<number, string | undefined>();
    for (const [at, owner] of journal.owners.entries())
      for (const { place } of journal.merged[at]?.rows ?? [{ place: owner }])
        toBeWritten.set(place, pendingIds[at] ?? journal.writes[at]?.id);
    for (const [place, outcome] of journal.outcomes.entries()) {
      const id = toBeWritten.get(place) ?? outcome.refId ?? outcome.id;
      if (outcome.ref !== undefined && id !== undefined)
        ids.set(outcome.ref, (ids.get(outcome.ref) ?? new Set<string>()).add(id));
    }
  }
  return ids;
}
