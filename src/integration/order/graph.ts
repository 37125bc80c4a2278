import { documentSteps } from "../documents.js";
import type { OrderedPass, Pass, PassName, StepMapping } from "../mapping.js";

export interface PassNode {
  step: StepMapping;
  pass: Pass;
  /** The passes that it waits for, each with the reason. */
  waitsFor: Map<PassNode, string>;
  /** In a document: all of its passes. They run as one, so nothing else can come between them. */
  together?: PassNode[];
}

/** Each step's two passes, and which has to wait for which. It never has a cycle. */
export class PassGraph {
  private readonly nodes = new Map<StepMapping, Record<Pass, PassNode>>();

  constructor(steps: StepMapping[]) {
    for (const step of steps) {
      const main: PassNode = { step, pass: "main", waitsFor: new Map() };
      const link: PassNode = {
        step,
        pass: "link",
        waitsFor: new Map([[main, "it links that pass's records"]]),
      };
      this.nodes.set(step, { main, link });
    }
    for (const step of steps) {
      const members = documentSteps(steps, step);
      if (members[0] === step) this.join(members);
    }
  }

  private join(members: StepMapping[]): void {
    const together = members.flatMap((member) => [this.main(member), this.link(member)]);
    for (const [place, node] of together.entries()) {
      node.together = together;
      const before = together[place - 1];
      if (before !== undefined && node.pass === "main")
        node.waitsFor.set(before, "partOf saves their rows together");
    }
  }

  main(step: StepMapping): PassNode {
    return (this.nodes.get(step) as Record<Pass, PassNode>).main;
  }

  link(step: StepMapping): PassNode {
    return (this.nodes.get(step) as Record<Pass, PassNode>).link;
  }

  /** Makes one pass wait for another. False if that would close a cycle, which the caller has to answer for. */
  order(before: PassNode, after: PassNode, reason: string): boolean {
    const areApart = before.together !== after.together;
    const earlier = (areApart ? before.together?.at(-1) : undefined) ?? before;
    const later = (areApart ? after.together?.[0] : undefined) ?? after;
    if (this.precedes(later, earlier)) return false;
    if (!later.waitsFor.has(earlier)) later.waitsFor.set(earlier, reason);
    return true;
  }

  precedes(earlier: PassNode, later: PassNode): boolean {
    const seen = new Set([later]);
    for (const node of seen) for (const before of node.waitsFor.keys()) seen.add(before);
    return seen.has(earlier);
  }

  /** One order that honours every edge: the file's where it can be, with each link pass as early as it can be. */
  sequence(): PassNode[] {
    const steps = [...this.nodes.values()];
    const placed = new Set<PassNode>();
    function place(node: PassNode): void {
      if (placed.has(node)) return;
      for (const before of node.waitsFor.keys()) place(before);
      for (const next of node.together ?? [node]) placed.add(next);
      for (const { link } of steps)
        if ([...link.waitsFor.keys()].every((before) => placed.has(before))) place(link);
    }
    for (const { main } of steps) place(main);
    return [...placed];
  }

  /** The sequence as plain data. */
  passes(sequence: PassNode[]): OrderedPass[] {
    const nameOf = ({ step, pass }: PassNode): PassName => ({ step: step.index, pass });
    return sequence.map((node) => ({
      ...nameOf(node),
      after: [...node.waitsFor].map(([before, reason]) => ({ ...nameOf(before), reason })),
    }));
  }
}
