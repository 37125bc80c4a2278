/** The file contradicts itself. The message completes "is not a sound workbook (...)". */
export class Damage extends Error {}

/** Sector numbers from here on are marks, such as the end of a chain. */
const FIRST_MARK = 0xfffffffa;
const ENTRY_BYTES = 128;
const SMALL_SECTOR_BYTES = 64;
/** A stream shorter than this is kept in small sectors, inside the root's own stream. */
const SMALL_STREAM_BYTES = 4096;
const TABLES_IN_HEADER = 109;

/** The top-level streams of a compound file ([MS-CFB]), by lower-case name. */
export function openContainer(file: Buffer): Map<string, () => Buffer> {
  const sectorBytes = 2 ** file.readUInt16LE(30);
  if (sectorBytes !== 512 && sectorBytes !== 4096) throw new Damage("its header is damaged");
  const sectors = file.subarray(sectorBytes);
  const table = allocationTable(file, sectors, sectorBytes);
  const chain = (first: number, size?: number): Buffer => readChain(sectors, sectorBytes, table, first, size);
  const directory = chain(file.readUInt32LE(48));
  const entryAt = (id: number): Buffer => directory.subarray(id * ENTRY_BYTES, (id + 1) * ENTRY_BYTES);
  const root = entryAt(0);

  function read(entry: Buffer): Buffer {
    const first = entry.readUInt32LE(116);
    const size = entry.readUInt32LE(120);
    if (size >= SMALL_STREAM_BYTES) return chain(first, size);
    const smallSectors = chain(root.readUInt32LE(116));
    return readChain(smallSectors, SMALL_SECTOR_BYTES, chain(file.readUInt32LE(60)), first, size);
  }

  // Only the root's children count: an embedded object has a stream named Workbook too.
  const streams = new Map<string, () => Buffer>();
  const ids = new Set([root.readUInt32LE(76)]);
  for (const id of ids) {
    const entry = entryAt(id);
    if (entry.length < ENTRY_BYTES) continue;
    const name = entry.toString("utf16le", 0, 64).split("\0")[0]!;
    streams.set(name.toLowerCase(), () => read(entry));
    ids.add(entry.readUInt32LE(68)).add(entry.readUInt32LE(72));
  }
  return streams;
}

/** For each sector, the number of the one that follows it. */
function allocationTable(file: Buffer, sectors: Buffer, sectorBytes: number): Buffer {
  const sector = (id: number): Buffer => sectors.subarray(id * sectorBytes, (id + 1) * sectorBytes);
  const needed = Math.min(file.readUInt32LE(44), Math.ceil(sectors.length / sectorBytes));
  const parts: Buffer[] = [];
  let list = file.subarray(76, 76 + 4 * TABLES_IN_HEADER);
  let nextList = file.readUInt32LE(68);
  for (let at = 0; parts.length < needed; at += 4) {
    if (at === list.length) {
      const more = sector(nextList);
      list = more.subarray(0, sectorBytes - 4);
      nextList = more.readUInt32LE(sectorBytes - 4);
      at = 0;
    }
    const id = list.readUInt32LE(at);
    if (id >= FIRST_MARK) break;
    parts.push(sector(id));
  }
  return Buffer.concat(parts);
}

function readChain(
  sectors: Buffer,
  sectorBytes: number,
  table: Buffer,
  first: number,
  size?: number,
): Buffer {
  const ids = new Set<number>();
  const needed = Math.ceil((size ?? Infinity) / sectorBytes);
  for (let id = first; id < FIRST_MARK && ids.size < needed; id = table.readUInt32LE(id * 4)) {
    if (ids.has(id)) throw new Damage("its sectors run in a circle");
    const used = size === undefined ? 1 : Math.min(sectorBytes, size - ids.size * sectorBytes);
    if (id * sectorBytes + used > sectors.length) throw new Damage("it is cut short");
    ids.add(id);
  }
  if (size !== undefined && ids.size < needed) throw new Damage("it is cut short");
  const stream = Buffer.alloc(size ?? ids.size * sectorBytes);
  let at = 0;
  for (const id of ids) {
    sectors.copy(stream, at, id * sectorBytes, (id + 1) * sectorBytes);
    at += sectorBytes;
  }
  return stream;
}
