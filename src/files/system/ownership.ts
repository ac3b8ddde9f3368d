/** The owner, the group and the mode of a file that replaces another. */

import { GROUP_NOT_KEPT, OWNER_NOT_KEPT } from "./file.ts";
import { errorCode, host, nodeFs, nodePath, nodeProcess, systemError } from "./host.ts";

const MODE_BITS = { all: 0o7777, setUserId: 0o4000, setGroupId: 0o2000, sticky: 0o1000 };
const ROOT = 0;

/** Tells whether the system allowed it. A container answers EINVAL for an ID that it does not have. */
function tryToChangeOwner(descriptor: number, uid: number, gid: number): boolean {
  try {
    nodeFs().fchownSync(descriptor, uid, gid);
    return true;
  } catch (error) {
    if (["EPERM", "EACCES", "EINVAL"].includes(errorCode(error))) return false;
    throw error;
  }
}

/** Gives an open file the owner, group and mode of `old`. With `takesOwnership`, it may stay ours. */
export function inheritOwnership(descriptor: number, old: string, takesOwnership: boolean): void {
  const fs = nodeFs();
  const { uid, gid, mode } = fs.statSync(old);
  const own = fs.fstatSync(descriptor);
  const keepsOwner = own.uid === uid || tryToChangeOwner(descriptor, uid, own.gid);
  if (!keepsOwner && !takesOwnership) throw systemError(OWNER_NOT_KEPT);
  if (own.gid !== gid && !tryToChangeOwner(descriptor, keepsOwner ? uid : own.uid, gid)) {
    throw systemError(GROUP_NOT_KEPT);
  }
  // Another user's file must not become a program that runs as us.
  const newMode = keepsOwner ? mode : mode & ~MODE_BITS.setUserId;
  // This comes last, since a change of owner clears some bits of the mode.
  if (fs.fstatSync(descriptor).mode !== newMode) fs.fchmodSync(descriptor, newMode & MODE_BITS.all);
}

/** Throws what `inheritOwnership`, or the rename after it, would throw. It goes by the IDs, and changes nothing. */
export function foreseeOwnership(path: string, takesOwnership: boolean): void {
  if (host.isWindows || !host.permits("sys")) return;
  const process = nodeProcess();
  const user = process.geteuid!();
  if (user === ROOT) return;
  const file = nodeFs().statSync(path);
  const folder = nodeFs().statSync(nodePath().dirname(path));
  if (file.uid !== user && !takesOwnership) throw systemError(OWNER_NOT_KEPT);
  const groups = [process.getegid!(), ...process.getgroups!()];
  const getsFoldersGroup = (folder.mode & MODE_BITS.setGroupId) !== 0 || process.platform === "darwin";
  if (getsFoldersGroup) groups.push(folder.gid);
  if (!groups.includes(file.gid)) throw systemError(GROUP_NOT_KEPT);
  // In a sticky folder, only its owner may replace the files of others.
  const isSticky = (folder.mode & MODE_BITS.sticky) !== 0;
  if (isSticky && file.uid !== user && folder.uid !== user) throw systemError("EPERM");
}
