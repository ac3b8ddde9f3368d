/** What every benchmark shares. */

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median seconds of `work`, after one run to warm up. */
export async function time(work: () => unknown, rounds = 5): Promise<number> {
  const seconds: number[] = [];
  for (let round = 0; round <= rounds; round++) {
    const start = performance.now();
    await work();
    seconds.push((performance.now() - start) / 1000);
  }
  return median(seconds.slice(1));
}

export function table(title: string, heading: string[], rows: string[][]): void {
  const widths = heading.map((_, n) => Math.max(...[heading, ...rows].map((row) => (row[n] ?? "").length)));
  const line = (row: string[]): string => `| ${widths.map((width, n) => (row[n] ?? "").padEnd(width)).join(" | ")} |`;
  console.log(`\n${title}\n\n${[heading, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n")}`);
}

export const ratio = (value: number): string => `${value.toFixed(value < 10 ? 2 : 1)} x`;
export const millions = (samples: number, seconds: number): string => (samples / seconds / 1e6).toFixed(0);

/** A figure that disagrees makes its speed meaningless. */
export function mustAgree(what: string, actual: number | null, expected: number | null, tolerance: number): void {
  if (actual === null || expected === null || !(Math.abs(actual - expected) <= tolerance)) {
    throw new Error(`${what} gave ${actual}, not ${expected} ± ${tolerance}.`);
  }
}
