export function runServe(_: readonly string[]): Promise<number> {
  throw 1;
}
