/** Why an operation failed. */
export type ErrorCode =
  | "invalid-option"
  | "invalid-samples"
  | "unsupported-format"
  | "corrupt-file"
  | "limit-exceeded"
  | "gpu-unavailable"
  | "io";

/**
 * The one error that this package throws. `code` is for programs and `message` for people.
 *
 * @example
 * ```ts
 * import { LoudnessError, Meter } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * assert.throws(
 *   () => new Meter({ sampleRate: 100, channels: 2 }),
 *   (error) => error instanceof LoudnessError && error.code === "invalid-option",
 * );
 * ```
 */
export class LoudnessError extends Error {
  /** Always `"LoudnessError"`. */
  override readonly name = "LoudnessError";
  /** The kind of failure. */
  readonly code: ErrorCode;

  /** Makes an error of the given kind. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A short, quoted form of a value that a caller passed. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return `an object (${Object.prototype.toString.call(value).slice(8, -1)})`;
}

/** The error for an option that breaks `rule`. */
export function invalidOption(name: string, rule: string, received: unknown): LoudnessError {
  return new LoudnessError("invalid-option", `${name} must be ${rule}; received ${show(received)}.`);
}

/** Throws unless `options` is an object. */
export function checkObject(name: string, options: unknown): void {
  if (typeof options !== "object" || options === null) throw invalidOption(name, "an object", options);
}

/** The value of an optional switch, checked. */
export function booleanOption(name: string, value: unknown, fallback: boolean): boolean {
  if (value === undefined) return fallback;
  if (typeof value !== "boolean") throw invalidOption(name, "true or false", value);
  return value;
}

/** The value of a whole-number option, checked. */
export function integerOption(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  const rule = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
  throw invalidOption(name, `a whole number ${rule}`, value);
}

/** The value of an option that has a few choices, checked. */
export function choiceOption<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalidOption(name, `one of ${choices.join(", ")}`, value);
}

/** Puts the name of a file before the message of its error. */
export function withFileName(name: string | undefined, cause: unknown): unknown {
  if (!(cause instanceof LoudnessError) || name === undefined) return cause;
  return new LoudnessError(cause.code, `${name}: ${cause.message}`, { cause });
}
