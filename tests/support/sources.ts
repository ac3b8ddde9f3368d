/** Sources that misbehave, or that tell what is done to them. */

/** A stream that gives `start` and then nothing more. `onStall` is called when it is asked for more. */
export function stallingStream(start: Uint8Array, onStall = () => {}) {
  const stalling = {
    isCancelled: false,
    stream: new ReadableStream({
      start: (controller) => controller.enqueue(start),
      pull: () => onStall(),
      cancel() {
        stalling.isCancelled = true;
      },
    }, { highWaterMark: 0 }),
  };
  return stalling;
}

/** A Blob of `bytes` that calls `onRead` with the range of each read. */
export function watchedBlob(bytes: Uint8Array, onRead: (start: number, end: number) => void) {
  return {
    size: bytes.length,
    arrayBuffer: () => Promise.resolve(bytes.slice().buffer),
    slice(start: number, end: number) {
      onRead(start, end);
      return { arrayBuffer: () => Promise.resolve(bytes.slice(start, end).buffer) };
    },
  };
}
