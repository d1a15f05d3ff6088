/**
 * All that a program or library says of its own addresses: symbols, source lines, inlined functions, and how to unwind.
 * Each part is read when it is first needed. Damage gives one warning and coarser answers, and never an exception.
 */
import { once } from "../base/once.js";
import { placeAt, type SourceLine as Statement } from "../base/source-lines.js";
import { type Decompressors, debugSection } from "./compressed.js";
import { Damage } from "./cursor.js";
import type { Demangle } from "./demangle.js";
import { CallFrames } from "./dwarf/call-frames.js";
import { type Attempt, Dwarf } from "./dwarf/dwarf.js";
import type { FrameRule } from "./dwarf/frame-rules.js";
import type { SourceLine } from "./dwarf/lines.js";
import type { ElfFile } from "./file.js";
import { type DebugLink, debugLinkOf, isLinked, supplementLinkOf } from "./links.js";
import { type SymbolTable, symbolsOf } from "./symbols.js";

export interface DebugOptions {
  readonly demangle?: Demangle;
  /** The same code, built with debug information. It is taken on trust. */
  readonly debugFile?: ElfFile;
  /** The lines of a program that Faultline has assembled. */
  readonly statements?: readonly Statement[];
  /** The files that a link may mean. The first that has the right build id or checksum is used. */
  readonly separateFiles?: (link: DebugLink) => Iterable<ElfFile>;
  /** Without them, only zlib can be read. */
  readonly decompressors?: Decompressors;
  /** The message is to follow the file's name. */
  readonly warn?: (message: string) => void;
}

export interface SourceFrame {
  readonly function: string | undefined;
  readonly file: string | undefined;
  /** 0 if it is not known. */
  readonly line: number;
}

/** What compilers add to the name of a part or a specialized copy of a function, and linkers for a symbol's version. */
const SUFFIXES = /(\.(cold|part|isra|constprop|lto_priv|localalias|llvm|__uniq)(\.\d+)?)+$|@.*/;

/** Addresses are as linked. */
export class DebugInfo {
  private hasWarned = false;

  private readonly attempt: Attempt = (read) => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      this.warn(`has damaged debug information (${error.message}), so some lines or callers may be missing or wrong`);
      return undefined;
    }
  };

  /** The file with the debug sections, which may be `file` itself. */
  private readonly debugFile = once(() => {
    if (debugSection(this.file, ".debug_info")) return this.file;
    return this.options.debugFile ?? this.follow(debugLinkOf(this.file)) ?? this.file;
  });

  private readonly dwarf = once(() => {
    const link = supplementLinkOf(this.debugFile());
    const supplement = link && this.follow(link);
    const { decompressors } = this.options;
    return new Dwarf(
      this.debugFile(),
      this.attempt,
      decompressors,
      supplement && new Dwarf(supplement, this.attempt, decompressors),
    );
  });

  private readonly symbolTable = once(() => {
    const hasOwn = this.file.section(".symtab") || !this.debugFile().section(".symtab");
    return symbolsOf(hasOwn ? this.file : this.debugFile());
  });

  private readonly ehFrame = once(() => new CallFrames(this.file, ".eh_frame", this.attempt));
  private readonly debugFrame = once(
    () => new CallFrames(this.debugFile(), ".debug_frame", this.attempt, this.options.decompressors),
  );

  constructor(
    readonly file: ElfFile,
    private readonly options: DebugOptions = {},
  ) {}

  /** Their names are mangled. */
  get symbols(): SymbolTable {
    return this.symbolTable();
  }

  get hasLines(): boolean {
    return (this.options.statements ?? debugSection(this.debugFile(), ".debug_line")) !== undefined;
  }

  /** A symbol's name as the source has it. */
  sourceName(symbol: string): string {
    const name = symbol.replace(SUFFIXES, "") || symbol;
    return this.options.demangle?.(name) ?? name;
  }

  lineAt(address: number): SourceLine | undefined {
    const [, file, line] = /^(.*):(\d+)$/.exec(placeAt(this.options.statements, address) ?? "") ?? [];
    return file ? { file, line: Number(line) } : this.dwarf().lineAt(address);
  }

  /** The functions at an address, from the innermost that was inlined to the one that was really called. Never empty. */
  framesAt(address: number): SourceFrame[] {
    return this.dwarf()
      .framesAt(address, this.lineAt(address))
      .map(({ name: recorded, file, line = 0 }, index, { length }) => {
        const name = (index === length - 1 && this.symbols.at(address)?.name) || recorded;
        return { function: name ? this.sourceName(name) : undefined, file, line };
      });
  }

  /** Where the function at an address starts, even if it has no symbol. */
  functionStart(address: number): number | undefined {
    return this.symbols.at(address)?.address ?? this.ehFrame().functionAt(address)?.start;
  }

  frameRuleAt(address: number): FrameRule | undefined {
    return this.ehFrame().ruleAt(address) ?? this.debugFrame().ruleAt(address);
  }

  private follow(link: DebugLink): ElfFile | undefined {
    let hasStale = false;
    for (const candidate of this.options.separateFiles?.(link) ?? []) {
      if (!isLinked(link, candidate)) hasStale = true;
      // A link by name may lead to the stripped file itself.
      else if (debugSection(candidate, ".debug_str") || candidate.section(".symtab")) return candidate;
    }
    if (hasStale) this.warn("has a separate debug file that is damaged or of another build, so it is not used");
    return undefined;
  }

  private warn(message: string): void {
    if (!this.hasWarned) this.options.warn?.(message);
    this.hasWarned = true;
  }
}
