/** The source of the released commit, taken from git, to upgrade from and to measure against. */
import { spawnSync } from "node:child_process";
import { fileURLToPath, pathToFileURL } from "node:url";

const RELEASED_COMMIT = "bb277b1";
const root = fileURLToPath(new URL("../../", import.meta.url));
const git = (...args) => spawnSync("git", args, { cwd: root });

/** False in a shallow clone, or in a copy without git. */
export const hasReleasedCommit = git("cat-file", "-e", `${RELEASED_COMMIT}^{commit}`).status === 0;

/** Use it as `await using released = await checkOutReleased()`. `entry` is for `startWorker`. */
export async function checkOutReleased() {
  const folder = await Deno.makeTempDir({ prefix: "ipgate-released-" });
  const archive = `${folder}/source.tar`;
  git("archive", "--output", archive, RELEASED_COMMIT, "mod.ts", "src", "worker");
  const { status, stderr } = spawnSync("tar", ["-xf", archive, "-C", folder]);
  if (status !== 0) throw new Error(`Cannot unpack ${RELEASED_COMMIT}: ${stderr}`);
  await Deno.symlink(`${root}node_modules`, `${folder}/node_modules`);
  return {
    entry: pathToFileURL(`${folder}/worker/index.ts`).href,
    [Symbol.asyncDispose]: () => Deno.remove(folder, { recursive: true }),
  };
}
