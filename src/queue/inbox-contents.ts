import { stat } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { glob, isDynamicPattern } from "tinyglobby";
import type { Integration } from "../integration/integration.js";
import { findFiles } from "../sources/find-files.js";
import {
  DEFAULT_ARCHIVE,
  type InboxFile,
  isLeftAlone,
  listInbox,
  UNREADABLE_FOLDER,
  versionOf,
} from "./inbox-files.js";

/** One glob, and the steps that watch it. */
export interface Inbox {
  steps: string[];
  pattern: string;
  /** The part of the pattern that is fixed, as a full path. */
  folder: string;
  exists: boolean;
  archive: string;
}

export interface ListedFile {
  /** Relative to the integration's folder. */
  name: string;
  size: number;
  modifiedAt: number;
}

export interface InboxContents {
  inboxes: Inbox[];
  /** Oldest first, as they will be taken. */
  waiting: Listing<ListedFile & Pick<InboxFile, "steps">>;
  /** Files in those folders that nothing will take. `temporary` ones have a name that inboxes leave alone. */
  unmatched: Listing<ListedFile & { temporary: boolean }>;
  /** Files that were taken, and could not be read. */
  failed: Listing<ListedFile>;
}

export interface Listing<File> {
  total: number;
  /** The first of them. */
  files: File[];
}

const MOST_LISTED = 100;
/** How far below its folder a pattern with ** is followed. */
const DEEPEST = 5;

export function inboxesOf({ folder, steps }: Integration): Omit<Inbox, "exists">[] {
  const inboxes = new Map<string, Omit<Inbox, "exists">>();
  for (const { name, reader } of steps) {
    if (reader.inbox === undefined) continue;
    const { glob: pattern, archive } = reader.inbox;
    const watched = resolve(folder, splitPattern(pattern).fixed);
    const inbox = inboxes.get(pattern) ?? {
      steps: [],
      pattern,
      folder: watched,
      archive: archive === undefined ? join(watched, DEFAULT_ARCHIVE) : resolve(folder, archive),
    };
    inbox.steps.push(name);
    inboxes.set(pattern, inbox);
  }
  return [...inboxes.values()];
}

/** `all` are the served integrations: a file that one of them reads is not astray. */
export async function inboxContents(integration: Integration, all: Integration[]): Promise<InboxContents> {
  const inboxes = inboxesOf(integration);
  const waiting = await listInbox(integration);
  const wanted = new Set([...waiting.map(({ path }) => path), ...(await filesInUse(all))]);
  const archives = all.flatMap(inboxesOf).map(({ archive }) => archive + sep);

  const unmatched = new Set<string>();
  const failed = new Set<string>();
  for (const { pattern, folder, archive } of inboxes) {
    const isArchived = (path: string): boolean =>
      archives.some((other) => path.startsWith(other) && !(folder + sep).startsWith(other)) ||
      relative(folder, dirname(path)).split(sep).includes(DEFAULT_ARCHIVE);
    for (const path of await filesIn(folder, splitPattern(pattern).depth))
      if (!wanted.has(path) && !isArchived(path) && !/\.ya?ml$/i.test(path)) unmatched.add(path);
    for (const path of await filesIn(join(archive, UNREADABLE_FOLDER), 0)) failed.add(path);
  }

  const strays = await listing(unmatched, integration.folder);
  return {
    inboxes: await Promise.all(
      inboxes.map(async (inbox) => ({
        ...inbox,
        exists: (await stat(inbox.folder).catch(() => undefined))?.isDirectory() ?? false,
      })),
    ),
    waiting: {
      total: waiting.length,
      files: waiting.slice(0, MOST_LISTED).map(({ path, size, modifiedAt, steps }) => ({
        name: relative(integration.folder, path),
        size,
        modifiedAt,
        steps,
      })),
    },
    unmatched: {
      total: strays.total,
      files: strays.files.map((file) => ({ ...file, temporary: isLeftAlone(basename(file.name)) })),
    },
    failed: await listing(failed, integration.folder),
  };
}

/** The folders that a pattern begins with, and how many levels below them it can reach. */
function splitPattern(pattern: string): { fixed: string; depth: number } {
  const folders = pattern.replaceAll(sep, "/").split("/").slice(0, -1);
  // Brackets in a folder such as "Exports (old)" are text.
  const first = folders.findIndex((part) => part !== "" && isDynamicPattern(part.replace(/[()]/g, "_")));
  if (first < 0) return { fixed: folders.map((part) => `${part}/`).join(""), depth: 0 };
  const fixed = folders.slice(0, first).map((part) => `${part}/`);
  return { fixed: fixed.join(""), depth: folders.includes("**") ? DEEPEST : folders.length - first };
}

/** Hidden files are never listed. */
function filesIn(folder: string, depth: number): Promise<string[]> {
  const patterns = Array.from({ length: depth + 1 }, (_, level) => `${"*/".repeat(level)}*`);
  const ignore = [`**/${DEFAULT_ARCHIVE}/**`, "**/node_modules/**"];
  return glob(patterns, { cwd: folder, ignore, expandDirectories: false }).then((names) =>
    names.map((name) => resolve(folder, name)),
  );
}

async function filesInUse(integrations: Integration[]): Promise<string[]> {
  const paths: string[] = [];
  for (const { folder, steps, tables } of integrations) {
    const patterns = [
      ...steps.flatMap(({ reader }) => reader.files ?? []),
      ...tables.map(({ file }) => file.file),
    ];
    for (const pattern of new Set(patterns))
      for (const name of await findFiles(pattern, folder).catch(() => []))
        if (!isLeftAlone(basename(name))) paths.push(resolve(folder, name));
  }
  return paths;
}

async function listing(paths: Set<string>, folder: string): Promise<Listing<ListedFile>> {
  const files: ListedFile[] = [];
  for (const path of [...paths].sort().slice(0, MOST_LISTED)) {
    const version = await versionOf(path);
    if (version !== undefined)
      files.push({ name: relative(folder, path), size: version.size, modifiedAt: version.modifiedAt });
  }
  return { total: paths.size, files };
}
