import { PAGE_SIZE } from "../../../assembly/layout.js";
import { InputError } from "../../base/errors.js";
import { NONE } from "../../base/frame-list.js";
import { formatSize } from "../../base/units.js";
import type { Priority, Storage } from "../../machine/storage.js";
import type { Bill } from "../costs.js";
import { FileArea } from "./file-area.js";
import { pagesFor } from "./layout.js";
import { type MemoryObject, type Original, Page } from "./page.js";
import { Plug } from "./plug.js";
import { SwapSlots } from "./swap.js";
import type { Zram } from "./zram/zram.js";

const PAGE_IDS = 2 ** 31;

/** The most that swap, or the file area, can have. */
export const MAX_AREA_BYTES = 2 ** 31;

/**
 * Where pages are when they are not in RAM, and the transfers to and from there.
 *
 *   block 0        swap.count                                                                storage.blocks
 *   | swap slots   | files, each in one piece, in the order of their first use ->   <- blocks written back |
 */
export class BackingStore {
  readonly swap: SwapSlots;
  /** Transfers started. The reads without a fault are among the other two kinds of read. */
  readonly counts = { swapIns: 0, swapOuts: 0, fileReads: 0, fileWrites: 0, readsWithoutFault: 0 };
  readonly files: FileArea;
  /** The pages that are waiting to be written back to their files. */
  readonly dirtyFilePages = new Set<Page>();
  /** The writes of pages that are under way, and those of them that are to files. */
  pagesWriting = 0;
  filePagesWriting = 0;
  /** How many files have had pages asked for, and how many pages. */
  readonly indexed = { files: 0, pages: 0 };
  readonly plug: Plug;
  /** Told of each read as it starts. */
  onRead: ((page: Page) => void) | undefined = undefined;
  private nextPageId = 0;
  private readonly buffer = new Uint8Array(PAGE_SIZE);

  constructor(
    readonly storage: Storage,
    swapPages: number,
    private readonly bill: Bill,
    /** Whether a page that has a slot is written to it again. */
    private readonly reusesSlots: boolean,
    /** If there is one, it holds the swap slots in place of the device. */
    readonly zram?: Zram,
  ) {
    this.swap = new SwapSlots(swapPages, zram !== undefined);
    this.plug = new Plug(storage);
    this.files = new FileArea(swapPages, storage.blocks);
  }

  /** A page of zeroes. */
  newPage(object: MemoryObject | undefined, index: number): Page {
    return new Page(this.nextPageId++ % PAGE_IDS, object, index);
  }

  /** One page of an object, or undefined past its end. Nothing is read yet. */
  pageOf(object: MemoryObject, index: number): Page | undefined {
    if (index * PAGE_SIZE >= object.sizeBytes) return undefined;
    let page = object.pages.get(index);
    if (!page) {
      page = this.newPage(object, index);
      object.pages.set(index, page);
      this.countIndexed(object);
      if (object.original && index * PAGE_SIZE < object.originalBytes) this.place(page, object, object.original);
    }
    return page;
  }

  /** Whether an object's original has a place on the device, or can be given one. */
  hasRoomFor({ original, firstBlock }: MemoryObject): boolean {
    if (!original || firstBlock !== NONE) return true;
    return pagesFor(original.sizeBytes) <= this.files.room;
  }

  /** Sets aside consecutive blocks of the file area, and gives the first. */
  allocateExtent(name: string, blocks: number): number {
    const { files } = this;
    const first = files.takeExtent(blocks);
    if (first === NONE) {
      const room = formatSize((files.end - files.first) * PAGE_SIZE);
      const neededBytes = (files.end - files.first - files.room + blocks) * PAGE_SIZE;
      const cure =
        neededBytes > MAX_AREA_BYTES
          ? `machine.files can be at most ${formatSize(MAX_AREA_BYTES)}, so use smaller or fewer files`
          : `raise it, as with --set machine.files=${neededBytes > MAX_AREA_BYTES / 4 ? "2G" : "1G"}`;
      throw new InputError(`${name} does not fit in the device's ${room} for files; ${cure}`);
    }
    return first;
  }

  /** Starts reading a page into the frame it has been given, from its own block or from one that holds a copy. */
  read(page: Page, priority: Priority, block = page.block): void {
    if (this.swap.contains(block)) this.counts.swapIns++;
    else this.counts.fileReads++;
    this.onRead?.(page);
    page.transfer = "read";
    this.bill.charge(this.bill.costs.request);
    if (this.zram && this.swap.contains(block)) this.zram.read(block, page.frame);
    else this.storage.read(block, page.frame, priority);
  }

  /**
   * Ends the read that the caller has just started, if it is from zram. As in Linux, a fault
   * on a page with one user frees the slot, so that the page is not in memory twice.
   */
  finishSynchronousRead(page: Page, isFault: boolean): void {
    if (!this.zram?.isReading(page.frame)) return;
    if (isFault && page.users === 1) this.dropBlock(page);
    this.zram.finishRead(page.frame);
  }

  /** Starts writing a page's frame to a block of the file area. The block does not become the page's. */
  writeTo(page: Page, priority: Priority, block: number): void {
    page.transfer = "write";
    this.counts.fileWrites++;
    this.bill.charge(this.bill.costs.request);
    this.storage.write(block, page.frame, priority);
  }

  canWrite(page: Page): boolean {
    const { swap } = this;
    return swap.available > 0 || (swap.contains(page.block) && !swap.isWornOut) || this.goesToFile(page);
  }

  /**
   * Starts writing a page to its file, or else to swap. A new slot is next to the one before. `canWrite` must hold, and
   * the page be at rest.
   */
  write(page: Page): void {
    const isToFile = this.goesToFile(page);
    const keepsBlock = isToFile ? page.block >= this.files.first : this.reusesSlots && this.swap.contains(page.block);
    if (!keepsBlock || (this.zram && !isToFile)) {
      this.dropBlock(page);
      page.block = isToFile ? this.files.takeBlock() : this.swap.allocate(page);
    }
    page.dirty = false;
    page.isRewritten ||= isToFile;
    this.dirtyFilePages.delete(page);
    if (isToFile) this.counts.fileWrites++;
    else this.counts.swapOuts++;
    this.bill.charge(this.bill.costs.request + this.bill.costs.pageOut);
    if (this.zram && !isToFile) {
      this.zram.write(page);
      return;
    }
    page.transfer = "write";
    this.pagesWriting++;
    if (isToFile) this.filePagesWriting++;
    this.plug.write(page);
  }

  /** Ends what `read` or `write` began. The device gives up on a write only when it has no spare block left. */
  finishTransfer(page: Page, failed: boolean): void {
    if (page.transfer === "write") {
      this.pagesWriting--;
      if (!this.swap.contains(page.block)) this.filePagesWriting--;
      if (failed) {
        this.swap.isWornOut = true;
        this.dropBlock(page);
      }
    }
    page.endTransfer();
  }

  /** As in Linux, a page that is back in service keeps its slot only until swap is half full. */
  dropSlotIfScarce(page: Page): void {
    const { swap } = this;
    if (swap.contains(page.block) && swap.used * 2 > swap.count && !swap.isWornOut) this.dropBlock(page);
  }

  /** Leaves the frame, if there is one, as the page's only copy. */
  dropBlock(page: Page): void {
    if (this.swap.contains(page.block)) {
      this.swap.release(page.block);
      if (this.zram) this.zram.discard(page.block);
      else this.storage.trim(page.block);
    } else if (this.files.release(page.block)) {
      this.storage.trim(page.block);
    }
    if (page.users === 0) this.dirtyFilePages.delete(page);
    page.block = NONE;
    page.dirty = true;
  }

  private goesToFile({ object, block }: Page): boolean {
    return object?.isWrittenBack === true && !this.swap.isWornOut && (block >= this.files.first || this.files.hasBlock);
  }

  private countIndexed({ pages, isOnDevice }: MemoryObject): void {
    if (!isOnDevice) return;
    if (pages.size === 1) this.indexed.files++;
    this.indexed.pages++;
  }

  /** Puts a page of a file on the device, as if it had always been there. */
  private place(page: Page, object: MemoryObject, original: Original): void {
    if (object.firstBlock === NONE) {
      object.firstBlock = this.allocateExtent(object.name, pagesFor(original.sizeBytes));
    }
    const offset = page.index * PAGE_SIZE;
    page.block = object.firstBlock + page.index;
    this.storage.install(
      page.block,
      original.read(offset, Math.min(PAGE_SIZE, object.originalBytes - offset), this.buffer),
    );
  }
}
