// GENERATED from package.json by `deno task build`. Do not edit.
export const VERSION: string = "0.1.0";
