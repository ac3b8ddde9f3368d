/** The sum, from first to last. It is a plain loop, since the gates give it thousands of bins for each track. */
export function total(values: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum;
}
