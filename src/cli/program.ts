import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { addName, addSource, lineNumber, sheetOf, wholeNumber, widthsOf } from "./arguments.js";
import { EXIT, exit, type ExitCode } from "./exit.js";
import { reportFailure } from "./failure.js";
import { limitHeapGrowth } from "./heap.js";
import { tell } from "./terminal.js";

const LOCAL = ["--local", "use a new local org in place of Salesforce"] as const;
const JSON_ONLY = ["--json", "print JSON, and nothing else, on stdout"] as const;
const OUT = ["--out <dir>", "write STEP.results.csv and STEP.failed.csv there"] as const;
const SOURCE = ["--source <step=path>", "read this file in place of the step's source (repeatable)"] as const;
const ONLY = ["--only <step>", "take only this step (repeatable)"] as const;
const IN_REDIS = ["--queue", "use the workers' ledger in Redis"] as const;
const OBJECT = ["--object <name>", "only rows of this object, such as Contact"] as const;
const org = (): Option =>
  new Option("--org <name>", "the login in .env.NAME, or else the sf CLI's org of that alias").conflicts(
    "local",
  );
const port = wholeNumber(65_535);

const EPILOGUE = `
Exit codes: 0 every row is fine, 1 some rows failed, 2 held, or could not start or finish.

To try it without an org:
  loadstone init customers.csv --object Account --local
  loadstone run integration.yaml --local`;

/** A command's module is loaded only when it runs: the big libraries cost 100 to 350 ms each. */
function lazily<Name extends string>(
  name: Name,
  load: () => Promise<Record<Name, (...args: never[]) => Promise<ExitCode>>>,
): (...args: unknown[]) => Promise<void> {
  return async (...args) => exit(await (await load())[name](...(args as never[])));
}

// prettier-ignore
export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("loadstone/package.json") as { version: string };
  const program = new Command("loadstone")
    .description("Loads ERP and file data into Salesforce, and sends it out again.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text) => tell(text.trimEnd().replace(/^error/, "Error")) })
    .configureHelp({ subcommandTerm: (command) => `${command.name()} ${command.usage().replace("[options]", "").trim()}` })
    .showHelpAfterError("Add --help to see how it is used.")
    .addHelpText("after", EPILOGUE);

  program.command("init <source>")
    .description("write a starter integration file for a data file")
    .requiredOption("--object <name>", "the Salesforce object to load, such as Account")
    .option("--out <file>", "where to write it", "integration.yaml")
    .option("--each <path>", "the repeating element of an XML or JSON file")
    .option("--member <name>", "the file to read inside a zip")
    .option("--sheet <name>", "the sheet to read, by name or position", sheetOf)
    .option("--widths <list>", "fixed-width columns, such as Number:10,Name:35", widthsOf)
    .option("--header-row <line>", "the line of the column names", lineNumber)
    .option("--encoding <name>", "the text's encoding, such as shift_jis")
    .option(...LOCAL)
    .addOption(org())
    .action(lazily("init", () => import("./commands/init.js")));

  program.command("convert <config>")
    .description("make an integration of a Data Loader, sf tree or SFDMU job")
    .option("--out <file>", "where to write it", "integration.yaml")
    .option("--source-org <name>", "SFDMU: copy from this org, and not from CSV files")
    .action(lazily("convert", () => import("./commands/convert.js")));

  program.command("check <file>")
    .description("find every mistake; show the order and API calls")
    .option(...LOCAL).option(...SOURCE, addSource).option(...ONLY, addName).option(...JSON_ONLY)
    .addOption(org())
    .action(lazily("check", () => import("./commands/check.js")));

  program.command("run <file>")
    .description("run an integration")
    .option(...LOCAL)
    .option("--dry-run", "write nothing; show what would be created, changed or fail")
    .option("--approve", "write even if a guard's limit is passed")
    .option("--queue", "hand the run to the workers, and wait for it")
    .option(...SOURCE, addSource).option(...ONLY, addName).option(...OUT).option(...JSON_ONLY)
    .hook("preAction", refuseQueueWith)
    .addOption(org())
    .action(lazily("run", () => import("./commands/run.js")));

  program.command("runs [run]")
    .description("list the runs, or show one with its failures")
    .option("--limit <count>", "how many to list", wholeNumber(100_000), 20)
    .option(...IN_REDIS).option(...OUT).option(...JSON_ONLY)
    .addOption(org())
    .action(lazily("runs", () => import("./commands/runs.js")));

  program.command("retry <run>")
    .description("send a run's failed rows again, or resume it")
    .option(...LOCAL).option(...IN_REDIS).option(...OUT).option(...JSON_ONLY)
    .hook("preAction", refuseQueueWith)
    .addOption(org())
    .action(lazily("retry", () => import("./commands/retry.js")));

  program.command("undo <run>")
    .description("take back what a run created, changed or deleted")
    .option("--dry-run", "write nothing; show what would be taken back, and what would not")
    .option("--force", "also where others have changed the records since")
    .option(...IN_REDIS).option(...OUT).option(...JSON_ONLY)
    .addOption(org())
    .action(lazily("undo", () => import("./commands/undo.js")));

  program.command("approve <run>")
    .description("carry out a run that a guard has held")
    .option(...IN_REDIS).option(...OUT).option(...JSON_ONLY)
    // So that the flags of `run` can be repeated. The run itself says which org it went to.
    .addOption(new Option(...LOCAL).hideHelp())
    .addOption(org())
    .action(lazily("approve", () => import("./commands/approve.js")));

  program.command("cancel <run>")
    .description("cancel a run that is held, waiting or under way")
    .option(...IN_REDIS)
    .addOption(org())
    .action(lazily("cancel", () => import("./commands/cancel.js")));

  program.command("history <record>")
    .description("show what runs did to the record with this key or Id")
    .option(...OBJECT).option(...IN_REDIS).option(...JSON_ONLY)
    .addOption(org())
    .action(lazily("history", () => import("./commands/history.js")));

  program.command("erase <record>")
    .description("remove a record's values from the ledger")
    .option("--yes", "erase them; without this they are only shown")
    .option(...OBJECT).option(...IN_REDIS).option(...JSON_ONLY)
    .addOption(org())
    .action(lazily("erase", () => import("./commands/history.js")));

  program.command("eval <formula>")
    .description("try one formula")
    .option("--record <json>", "the row that it reads, as a JSON object")
    .option("--timezone <zone>", "the zone of local times, such as Europe/Berlin", "GMT")
    .addOption(new Option("--date-order <order>", "how to read 03/04/2031").choices(["dmy", "mdy"]))
    .addOption(new Option("--decimal-separator <mark>", "how to read 1,234").choices([".", ","]))
    .option("--local [dir]", "look up in a new local org, set up by that folder's local-org.yaml")
    .option(...JSON_ONLY)
    // So that a formula may begin with a minus.
    .allowUnknownOption()
    .addOption(org())
    .action(lazily("evaluate", () => import("./commands/eval.js")));

  program.command("watermarks <file>")
    .description("show or reset how far incremental steps have read")
    .option("--reset <step>", "make the step's next run read its whole source")
    .option("--org <name>", "whose watermark to reset (default: the org of the credentials)")
    .option(...IN_REDIS).option(...JSON_ONLY)
    .action(lazily("watermarks", () => import("./commands/watermarks.js")));

  program.command("login")
    .description("log in to an org in the browser, and save the login")
    .option("--org <name>", "save it in .env.NAME (default: .env)")
    .option("--url <address>", "the org's My Domain address (default: SF_LOGIN_URL of that file)")
    .option("--client-id <key>", "the app's consumer key (default: SF_CLIENT_ID of that file)")
    .option("--port <number>", "the port of the app's callback URL", port, 1717)
    .option("--no-browser", "only print the address to open")
    .action(lazily("login", () => import("./commands/login.js")));

  program.command("doctor [file]")
    .description("check the login, allowance, permissions and Redis")
    .option(...LOCAL).option(...JSON_ONLY)
    .addOption(org())
    .action(lazily("doctor", () => import("./commands/doctor.js")));

  program.command("snapshot <file>")
    .description("save the describes that a file needs, for --local")
    .option(...JSON_ONLY)
    .addOption(org())
    .action(lazily("snapshot", () => import("./commands/snapshot.js")));

  program.command("serve <dir>")
    .description("run the dashboard, HTTP API, schedules and a worker")
    .option("--port <number>", "the port to listen on", port)
    .option("--host <address>", "the address to listen on; any but loopback needs credentials")
    .addOption(org())
    .action(lazily("serve", () => import("./commands/serve.js")));

  program.command("worker <dir>")
    .description("work on queued runs of the integrations in a folder")
    .addOption(org())
    .action(lazily("worker", () => import("./commands/worker.js")));

  program.command("local-org")
    .description("keep a stand-in for a Salesforce org running")
    .argument("[dir]", "the folder of its local-org.yaml", ".")
    .option("--port <number>", "the port to listen on (default: a free one)", port)
    .option("--latency <ms>", "the least time that a request takes", wholeNumber(600_000))
    .action(lazily("localOrg", () => import("./commands/local-org.js")));

  return program;
}

function refuseQueueWith(command: Command): void {
  const { queue, local, dryRun } = command.opts<Record<string, boolean | undefined>>();
  if (queue && (local || dryRun))
    command.error(
      `error: --queue cannot go with ${local ? "--local" : "--dry-run"}: the workers write to the org of their own credentials. Leave out --queue.`,
    );
}

/** Runs a command, and ends the process with its exit code. */
export async function runCommandLine(args: string[]): Promise<void> {
  limitHeapGrowth();
  const fail = (error: unknown): Promise<never> => {
    reportFailure(error, args.includes("--json"));
    return exit(EXIT.stopped);
  };
  // Node's own exit code for these is 1, which would pass for "some rows failed".
  process.on("uncaughtException", (error) => void fail(error));
  // A reader that has gone, such as `head`, must not stop a run half-way.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  try {
    await createProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError && error.exitCode === 0)) await fail(error);
  }
}
