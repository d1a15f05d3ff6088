/** Says what a fault was for, in the program's own terms. */
import type { ElfSymbol } from "../../elf/symbols.js";
import type { Fault } from "../../kernel/vm/fault.js";
import type { Image } from "../../run/stacks/code-map.js";
import type { Blocks } from "./blocks.js";
import type { DataKind, DataObject } from "./result.js";
import type { Sites } from "./sites.js";

/** An allocator keeps a header just before each block. */
const HEADER_BYTES = 16;

export class DataObjects {
  private readonly named = new Map<string, DataObject>();
  private readonly globals = new Map<ElfSymbol, DataObject>();

  constructor(private readonly sites: Sites) {}

  /** `image` is the one at the address. `allocating` is the site of the allocation that the task is in the middle of, or NO_SITE. */
  of({ address, region, page }: Fault, blocks: Blocks, image: Image | undefined, allocating: number): DataObject {
    if (!region) return this.byName("file", page?.object?.name ?? "");
    if (region.growsDown) return this.byName("stack", "[stack]");
    const { objects } = this.sites;
    const block = objects[blocks.siteAt(address)];
    if (image && block.kind !== "heap") return this.inImage(image, address);
    if (region.object?.isOnDevice && !image) return this.byName("file", region.name);
    if (block.kind === "stack") return block;
    if (allocating) return objects[allocating];
    if (block.kind !== "other") return block;
    const next = objects[blocks.siteAt(address + HEADER_BYTES)];
    return next.kind === "heap" ? next : this.byName("other", region.name);
  }

  byName(kind: DataKind, name: string): DataObject {
    const key = `${kind} ${name}`;
    const object = this.named.get(key) ?? { name, kind, bytes: 0 };
    this.named.set(key, object);
    return object;
  }

  /** What has no symbol goes by its section, such as a string constant. */
  private inImage({ binary: { name, info }, bias }: Image, address: number): DataObject {
    if (info.file.isCode(address - bias) && info.symbols.at(address - bias)?.kind !== "object") {
      return this.byName("code", name);
    }
    const symbol = info.symbols.at(address - bias);
    if (!symbol) return this.byName("other", `${name} ${info.file.sectionAt(address - bias)?.name ?? ""}`.trimEnd());
    const object = this.globals.get(symbol) ?? {
      name: info.sourceName(symbol.name),
      kind: "global",
      bytes: symbol.size,
    };
    this.globals.set(symbol, object);
    return object;
  }
}
