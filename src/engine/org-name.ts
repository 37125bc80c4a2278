/** The org of `--local`, which is new each time. */
export const LOCAL_ORG = "local";
