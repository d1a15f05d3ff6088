/** Which program or library lies where in an address space. It goes by the regions, so it needs no help from a loader. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { lastName } from "../../base/paths.js";
import { PF_X, type ProgramHeader } from "../../elf/format.js";
import type { Range } from "../../elf/ranges.js";
import { pageNumber } from "../../kernel/vm/layout.js";
import { objectIndex, PROT_EXEC, PROT_READ, type Region } from "../../kernel/vm/regions.js";
import type { Binaries, Binary, Location } from "./binaries.js";

export interface Regions {
  at(virtualPage: number): Region | undefined;
}

/** A loaded file, from its first segment to the end of its zero-filled data. */
export interface Image extends Range {
  readonly binary: Binary;
  /** What is added to an address as linked. */
  readonly bias: number;
}

const CACHE_SLOTS = 1024;

export class CodeMap {
  /** The images that have been met so far. */
  private images: Image[];
  private readonly cachedAddresses = new Float64Array(CACHE_SLOTS).fill(Number.NaN);
  private readonly cachedLocations: (Location | undefined)[] = new Array(CACHE_SLOTS).fill(undefined);

  /** `parent` is the map of the address space that this one is a fork of. */
  constructor(
    private readonly binaries: Binaries,
    private readonly regions: Regions,
    parent?: CodeMap,
  ) {
    this.images = [...(parent?.images ?? [])];
  }

  /** Zero-filled data is only known to be an image's once an address in the rest of it has been asked for. */
  imageAt(address: number): Image | undefined {
    for (const image of this.images) if (address >= image.start && address < image.end) return image;
    return this.discover(pageNumber(address));
  }

  /** Undefined where there is no code. */
  locate(address: number): Location | undefined {
    const slot = (address ^ (address >>> 10)) & (CACHE_SLOTS - 1);
    if (this.cachedAddresses[slot] === address) return this.cachedLocations[slot];
    const region = this.regions.at(pageNumber(address));
    if (!region || !(region.protection & PROT_EXEC)) return undefined;
    const image = region.object && this.imageAt(address);
    if (!image) return this.binaries.locationNamed(lastName(region.name));
    this.cachedAddresses[slot] = address;
    this.cachedLocations[slot] = this.binaries.locationIn(image.binary, address - image.bias);
    return this.cachedLocations[slot];
  }

  /** Forgets the images that a new mapping has replaced. */
  remap({ start, end }: Range): void {
    const isGone = (image: Image) => image.start < end && start < image.end && !this.isLoaded(image.binary, image.bias);
    if (!this.images.some(isGone)) return;
    this.images = this.images.filter((image) => !isGone(image));
    this.cachedAddresses.fill(Number.NaN);
  }

  /** Two segments may share a page of the file, so a page alone does not say where the file is loaded. */
  private discover(virtualPage: number): Image | undefined {
    const region = this.regions.at(virtualPage);
    const binary = this.binaries.of(region?.object);
    if (!region || !binary) return undefined;
    const filePage = objectIndex(region, virtualPage);
    const { segments } = binary.info.file;
    const bias = segments
      .filter(({ offset, fileBytes }) => filePage >= pageNumber(offset) && filePage * PAGE_SIZE < offset + fileBytes)
      .map(({ address, offset }) => (virtualPage - filePage) * PAGE_SIZE + offset - address)
      .find((candidate) => this.isLoaded(binary, candidate));
    if (bias === undefined) return undefined;
    const start = bias + pageNumber(segments[0].address) * PAGE_SIZE;
    const end = bias + segments.reduce((last, { address, memoryBytes }) => Math.max(last, address + memoryBytes), 0);
    const known = this.images.find((image) => image.binary === binary && image.bias === bias);
    if (!known) this.images.push({ binary, bias, start, end });
    return known ?? this.images.at(-1);
  }

  /** Whether every segment is where it would be. A file that is only mapped to be read has no executable one. */
  private isLoaded(binary: Binary, bias: number): boolean {
    const isInPlace = ({ address, offset, fileBytes, flags }: ProgramHeader): boolean => {
      if (fileBytes === 0) return true;
      const virtualPage = pageNumber(bias + address);
      const region = this.regions.at(virtualPage);
      if (!region || this.binaries.of(region.object) !== binary) return false;
      return (
        objectIndex(region, virtualPage) === pageNumber(offset) && (!(flags & PF_X) || region.protection > PROT_READ)
      );
    };
    return binary.info.file.segments.every(isInPlace);
  }
}
