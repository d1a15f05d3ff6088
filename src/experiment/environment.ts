/** The environment variables that a guest starts with. */
import type { Program } from "../kernel/linux/launch.js";
import type { View } from "./view.js";

export type Environment = Readonly<Record<string, string>>;

export const USUAL_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

/**
 * With `host`, guests get the two variables that most programs need, and none of the host's. A program that the
 * user's PATH found elsewhere than in the usual folders has its own folder first, as it may look for itself there.
 */
export function environmentOf({ isHost }: View, { command }: Program, given: Environment): Environment {
  if (!isHost) return given;
  const folder = command?.isFromPath ? command.fileName.replace(/\/[^/]*$/, "") || "/" : undefined;
  const isUnusual = folder !== undefined && !USUAL_PATH.split(":").includes(folder);
  return { PATH: isUnusual ? `${folder}:${USUAL_PATH}` : USUAL_PATH, HOME: "/tmp", ...given };
}
