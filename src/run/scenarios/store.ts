import { InputError } from "../../base/errors.js";
import { updateFolder } from "../../host/scenario-folder.js";
import type { StoreLessons } from "./session.js";

export const storeLessons: StoreLessons = async (kernel, prefetcher, folder) => {
  const { Learning } = await import("./learn.js");
  const originals = (image: string) => prefetcher.originals.get(image) ?? kernel.files.objectNamed(image)?.original;
  const evidence = { logs: prefetcher.logs(), originals, defragmented: prefetcher.defragmented() };
  try {
    const learning = new Learning(folder, evidence, prefetcher.context.settings);
    updateFolder(folder.path, learning);
    return learning.lessons;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    kernel.warn(`what the run learnt is not stored: ${error.message.replaceAll(folder.path, "<scenarios>")}`);
    return [];
  }
};
