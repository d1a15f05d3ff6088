/** What the machine asks of the host. src/machine/wasm.ts supplies it. */

/** Hands over `count` entries of the reference stream. Abandoned ones are an instruction's that then faulted. */
export declare function deliverReferences(address: usize, count: u32, isAbandoned: bool): void;

/** Says that the summary of an interval of the stream is ready: see mmu/stream/reuse.ts. */
export declare function deliverInterval(): void;

/**
 * Instantiates the Wasm module at `address` as the region with this index, and returns its slot in the function table.
 * Any region with that index or a higher one is let go.
 */
export declare function installRegion(index: u32, address: usize, bytes: u32): u32;

/** The traced image has been used for `bytes` at `offset`. */
export declare function noteUse(offset: u32, bytes: u32): void;

/** Asks for the span of the traced image that holds an offset. The host answers by calling `giveSpan`. */
export declare function findSpan(offset: u32): void;

/** The instruction at a stop address is about to run. */
export declare function reachStop(): void;
