import { type ErrorCode, LoudnessError, messageOf } from "../../errors.ts";
import type { Port } from "./runtime.ts";

/** Functions of one argument. If it or the result has `bytes`, their buffer is moved instead of copied. */
type Methods = Record<string, (argument: never) => unknown>;

/** An error as plain data, since cloning one would drop its class and its `code`. */
interface SentError {
  name: string;
  message: string;
  code?: string;
  cause?: SentError;
}

type Message =
  | { id: number; method: string; argument: unknown }
  | { id: number; result?: unknown; error?: SentError };

/** A chain of causes may lead round in a loop, so only so many are sent. */
const MAX_CAUSES = 4;

function errorToSend(error: unknown, causesLeft = MAX_CAUSES): SentError {
  const { name = "Error", code, cause } = Object(error);
  const sent = { name: String(name), message: messageOf(error), code: typeof code === "string" ? code : undefined };
  return cause !== undefined && causesLeft > 0 ? { ...sent, cause: errorToSend(cause, causesLeft - 1) } : sent;
}

function receivedError({ name, message, code, cause }: SentError): Error {
  const options = cause ? { cause: receivedError(cause) } : undefined;
  if (name === "LoudnessError") return new LoudnessError(code as ErrorCode, message, options);
  return Object.assign(new Error(message, options), code === undefined ? { name } : { name, code });
}

function buffersOf(value: unknown): ArrayBuffer[] {
  const bytes = (value as { bytes?: unknown } | undefined)?.bytes;
  return bytes instanceof Uint8Array ? [bytes.buffer as ArrayBuffer] : [];
}

/** Calls between two threads, in both directions. */
export class Rpc<Remote extends Methods> {
  /** Set in a worker, which adds one for each message that it sends. See io/event_loop.ts. */
  unreadByMain: Int32Array | undefined;
  readonly #port: Port;
  readonly #calls = new Map<number, { resolve(value: unknown): void; reject(error: unknown): void }>();
  #nextId = 0;
  #failure: { reason: unknown } | undefined;

  /** `unread` is set in the main thread, which takes one off for each message that it receives. */
  constructor(port: Port, local: Methods, unread?: Int32Array) {
    this.#port = port;
    port.listen((message) => {
      if (unread) Atomics.sub(unread, 0, 1);
      this.#receive(message as Message, local);
    });
  }

  call<Name extends keyof Remote>(
    method: Name,
    argument: Parameters<Remote[Name]>[0],
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure.reason;
      this.#send({ id: this.#nextId, method: method as string, argument }, buffersOf(argument));
      this.#calls.set(this.#nextId, { resolve, reject });
      this.#nextId++;
    });
  }

  /** Rejects every call, now and from now on. */
  fail(reason: unknown): void {
    this.#failure ??= { reason };
    for (const call of this.#calls.values()) call.reject(reason);
    this.#calls.clear();
  }

  #send(message: Message, transfer: ArrayBuffer[]): void {
    this.#port.send(message, transfer);
    if (this.unreadByMain) Atomics.add(this.unreadByMain, 0, 1);
  }

  async #receive(message: Message, local: Methods): Promise<void> {
    const { id } = message;
    if (!("method" in message)) {
      const call = this.#calls.get(id);
      this.#calls.delete(id);
      if (message.error) call?.reject(receivedError(message.error));
      else call?.resolve(message.result);
      return;
    }
    let reply: Message & { result?: unknown };
    try {
      reply = { id, result: await local[message.method](message.argument as never) };
    } catch (error) {
      reply = { id, error: errorToSend(error) };
    }
    if (!this.#failure) this.#send(reply, buffersOf(reply.result));
  }
}
