import { type Kind, sizeOf, type Tree } from "./events.js";

/** Everything that stands at one path of a document. */
export interface Shape {
  name: string;
  parent?: Shape;
  /** By lower-case name. */
  children: Map<string, Shape>;
  /** An element, or else a JSON value or an attribute. */
  element: boolean;
  /** A JSON list, or an element that stands twice in one parent. */
  repeats: boolean;
  /** It holds text or a value of its own somewhere. */
  plain: boolean;
  /** Another field follows it in some parent. */
  followed: boolean;
  /** The most characters that it takes in one parent, and in one item. */
  largestField: number;
  largestItem: number;
}

interface Counted extends Shape {
  seenIn?: Frame;
  sizeThere: number;
}

interface Frame {
  shape: Counted;
  kind: Kind;
  start: number;
  /** False for a list's item, whose size its list counts. */
  field: boolean;
  last?: Shape;
}

// Objects keyed by id have a path for each key. Past these counts only names in `each` are kept.
const MOST_CHILDREN = 2_000;
const MOST_SHAPES = 50_000;

function newShape(name: string, parent?: Shape): Counted {
  const flags = { element: false, repeats: false, plain: false, followed: false };
  return { name, parent, children: new Map(), ...flags, largestField: 0, largestItem: 0, sizeThere: 0 };
}

/** The shape of the top element or value. With no `each`, a top-level list settles it, and ends the survey. */
export async function survey(tree: Tree, each: string | undefined): Promise<Shape> {
  const wanted = each?.toLowerCase() ?? "idoc";
  const document = newShape("");
  const frames: Frame[] = [{ shape: document, kind: "object", start: 0, field: true }];
  let size = 0;
  let shapes = 0;

  function enter(name: string): Counted {
    const frame = frames.at(-1)!;
    if (frame.kind === "list") return frame.shape;
    const { children } = frame.shape;
    const key = name.toLowerCase();
    let shape = children.get(key) as Counted | undefined;
    if (!shape) {
      shape = newShape(name, frame.shape);
      if ((children.size < MOST_CHILDREN && shapes++ < MOST_SHAPES) || wanted.includes(key))
        children.set(key, shape);
    }
    if (shape.seenIn === frame) shape.repeats ||= frame.kind === "element" || frames.length === 1;
    else {
      shape.seenIn = frame;
      shape.sizeThere = 0;
    }
    if (frame.last && frame.last !== shape) frame.last.followed = true;
    frame.last = shape;
    return shape;
  }

  const top = (): Shape | undefined => document.children.values().next().value;
  const playing = tree.play({
    settled: () => each === undefined && top()?.repeats,
    open(name, kind) {
      const shape = enter(name);
      shape.element = kind === "element";
      shape.repeats ||= kind === "list";
      frames.push({ shape, kind, start: size, field: frames.at(-1)!.kind !== "list" });
      size += sizeOf(name);
    },
    value(name, data) {
      const shape = enter(name);
      shape.plain ||= data !== null;
      size += sizeOf(name, data);
      shape.largestField = Math.max(shape.largestField, sizeOf(name, data));
    },
    text(text) {
      if (text.trim() === "") return;
      frames.at(-1)!.shape.plain = true;
      size += text.length;
    },
    close() {
      const { shape, kind, start, field } = frames.pop()!;
      if (kind !== "list") shape.largestItem = Math.max(shape.largestItem, size - start);
      if (field) shape.largestField = Math.max(shape.largestField, (shape.sizeThere += size - start));
    },
  });
  for await (const played of playing) if (played.settled()) break;
  const shape = top() ?? { ...newShape(""), repeats: true };
  shape.parent = undefined;
  return shape;
}
