import { ACTIONS_STYLE } from "./actions-style.js";
import { FAILURES_STYLE } from "./failures-style.js";
import { OVERVIEW_STYLE } from "./overview-style.js";
import { STYLE } from "./style.js";

/** All pages load this one sheet. A page with rules of its own adds its module here. */
export const STYLESHEET = [
  STYLE,
  // The shared rules come first, so that a page's own can override them.
  OVERVIEW_STYLE,
  ACTIONS_STYLE,
  FAILURES_STYLE,
].join("");
