import type { Org } from "../../salesforce/org.js";
import type { Host } from "../host.js";
import { integrationOf } from "../tasks/session.js";
import type { KeptDescribes } from "./kept-describes.js";
import { linesOf, mayShareLoad, type Push } from "./push.js";
import { type Binding, type Screened, Screener } from "./screen.js";
import { TouchedRecords, stepsMayShare } from "./sharing.js";

export const MOST_PUSHES = 1000;
/** These two bound a load's memory, and keep it below the size at which a step turns to Bulk jobs. */
const MOST_ROWS = 4500;
const MOST_CHARACTERS = 16_000_000;

/** The pushes that go next, in order, with the mapping of all their steps. */
export interface Gathered {
  pushes: Screened[];
  binding: Binding;
}

export interface Gathering {
  host: Host;
  describes: KeptDescribes;
  org: () => Org;
  signal: AbortSignal;
  first: Push;
  /** The pushes right behind it, a few at a time, as far as the first run that is not one. */
  behind: () => AsyncIterable<Push[]>;
}

/** The first push, and as many of those right behind it as may share its load. */
export async function gather(gathering: Gathering): Promise<Gathered> {
  const gathered = await gatherOnce(gathering);
  // A push is refused only by describes that are newer than it.
  const inDoubt = gathered.pushes.filter(({ isInDoubt }) => isInDoubt).map(({ run }) => run.createdAt + 1);
  const wereOld = inDoubt.length > 0 && gathering.describes.forgetIfOlderThan(Math.max(...inDoubt));
  return wereOld ? gatherOnce(gathering) : gathered;
}

async function gatherOnce({ host, describes, org, signal, first, behind }: Gathering): Promise<Gathered> {
  const { ledger } = host;
  const means = { run: first.run, org: describes.of(org), signal };
  const screener = new Screener(host, await integrationOf(host, first.run), means);
  const leader = await screener.screen(first, await linesOf(ledger, first));
  const load = new GrowingLoad(screener, leader, await screener.bind(leader.shapes));
  if (!mayShareLoad(first) || leader.staysAlone || !stepsMayShare(load.binding.mapping)) return load;

  for await (const pushes of behind()) {
    const cut = pushes.findIndex((push) => !mayShareLoad(push) || push.text !== first.text);
    const able = cut === -1 ? pushes : pushes.slice(0, cut);
    const lines = await Promise.all(able.map((push) => linesOf(ledger, push)));
    for (const [at, push] of able.entries())
      if (!(await load.admit(await screener.screen(push, lines[at] as Screened["lines"])))) return load;
    if (cut !== -1) break;
  }
  return load;
}

class GrowingLoad implements Gathered {
  readonly pushes: Screened[] = [];
  private readonly touched = new TouchedRecords();
  private readonly readings = new Map<number, string>();
  private rows = 0;
  private characters = 0;

  constructor(
    private readonly screener: Screener,
    leader: Screened,
    public binding: Binding,
  ) {
    this.add(leader);
  }

  async admit(push: Screened): Promise<boolean> {
    const isFull = this.pushes.length >= MOST_PUSHES || this.rows >= MOST_ROWS;
    if (isFull || this.characters >= MOST_CHARACTERS || push.staysAlone) return false;
    for (const [step, reading] of push.readings)
      if ((this.readings.get(step) ?? reading) !== reading) return false;

    let { binding } = this;
    const { sources } = binding.metadata;
    if (Object.keys(push.shapes).some((step) => !(step in sources))) {
      binding = await this.screener.bind({ ...push.shapes, ...sources });
      if (binding.mistakes.length > 0 || !stepsMayShare(binding.mapping)) return false;
    }
    if (this.touched.conflictWith(push, binding.mapping)) return false;
    this.binding = binding;
    this.add(push);
    return true;
  }

  private add(push: Screened): void {
    this.pushes.push(push);
    this.touched.add(push);
    for (const [step, reading] of push.readings) this.readings.set(step, reading);
    for (const line of [...push.lines.values()].flat()) {
      this.rows++;
      this.characters += line.length;
    }
  }
}
