/**
 * Keeps each audio stream's identity while the tables change. A broadcaster may move a stream to other packets, and
 * recordings that were joined may number everything anew. What takes the place of a stream goes on as that stream.
 */

import { checkStreamCount } from "../container.ts";
import type { Listed, Tables } from "./tables.ts";

export interface FollowedStream {
  /** How it was first listed, and how it was last. */
  readonly first: Listed;
  latest: Listed;
  /** `"expected"` is a stream that is known from an earlier pass, and that no table of this pass has listed yet. */
  state: "expected" | "listed" | "withdrawn";
}

function mayBeAudio({ carries }: Listed): boolean {
  return carries !== "picture" && carries !== "other";
}

/** The one among `candidates` that is most like the stream that `gone` lists. */
function successorOf(gone: Listed, candidates: readonly Listed[], tables: Tables): Listed | undefined {
  const hasProgramme = tables.programmes.has(gone.programme);
  const possible = candidates.filter((each) =>
    each.isDescription === gone.isDescription && (each.programme === gone.programme || !hasProgramme)
  );
  const certain = possible.filter((each) => each.carries !== "unknown");
  const alike = certain.find((each) => each.language === gone.language) ?? certain[0];
  return gone.carries === "unknown" ? possible.find((each) => each.carries === "unknown") : alike;
}

export class StreamList {
  /** In the order in which they were first listed. */
  readonly streams: FollowedStream[];

  constructor(expected: readonly Listed[] = []) {
    this.streams = expected.map((first) => ({ first, latest: first, state: "expected" }));
  }

  /** Follows a change in the tables. */
  update(tables: Tables): void {
    const unclaimed = new Map<number, Listed>();
    // Programmes may share a stream.
    for (const listed of tables.streams.filter(mayBeAudio)) {
      unclaimed.set(listed.pid, unclaimed.get(listed.pid) ?? listed);
    }
    function claim(stream: FollowedStream, listed: Listed | undefined): boolean {
      if (!listed) return false;
      stream.latest = listed;
      stream.state = "listed";
      return unclaimed.delete(listed.pid);
    }
    const unlisted = this.streams.filter((stream) => !claim(stream, unclaimed.get(stream.latest.pid)));
    for (const stream of unlisted.filter(({ state }) => state !== "expected")) {
      stream.state = "withdrawn";
      claim(stream, successorOf(stream.latest, [...unclaimed.values()], tables));
    }
    for (const first of unclaimed.values()) this.streams.push({ first, latest: first, state: "listed" });
    checkStreamCount(this.streams.length);
  }
}
