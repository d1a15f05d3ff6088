/** The ways in which DWARF encodes the value of an attribute. */
import { type Cursor, Damage } from "../cursor.js";

export enum Form {
  Addr = 0x01,
  Block2 = 0x03,
  Block4,
  Data2,
  Data4,
  Data8,
  String,
  Block,
  Block1,
  Data1,
  Flag,
  Sdata,
  Strp,
  Udata,
  RefAddr,
  Ref1,
  Ref2,
  Ref4,
  Ref8,
  RefUdata,
  Indirect,
  SecOffset,
  Exprloc,
  FlagPresent,
  Strx,
  Addrx,
  RefSup4,
  StrpSup,
  Data16,
  LineStrp,
  RefSig8,
  ImplicitConst,
  Loclistx,
  Rnglistx,
  RefSup8,
  Strx1,
  Strx2,
  Strx3,
  Strx4,
  Addrx1,
  Addrx2,
  Addrx3,
  Addrx4,
  GnuAddrIndex = 0x1f01,
  GnuStrIndex,
  GnuRefAlt = 0x1f20,
  GnuStrpAlt,
}

/** What a unit's header says of the sizes of things. */
export interface Encoding {
  readonly version: number;
  readonly addressBytes: number;
  readonly offsetBytes: number;
}

/** For a string or a block that lies in the record itself, `raw` is where it starts. */
export interface Value {
  readonly form: Form;
  readonly raw: number;
}

/** Reads a value's `raw`. */
export function readForm(cursor: Cursor, form: Form, encoding: Encoding): number {
  switch (form) {
    case Form.FlagPresent:
      return 1;
    case Form.Data1:
    case Form.Flag:
    case Form.Ref1:
    case Form.Strx1:
    case Form.Addrx1:
      return cursor.byte();
    case Form.Data2:
    case Form.Ref2:
    case Form.Strx2:
    case Form.Addrx2:
      return cursor.unsigned(2);
    case Form.Strx3:
    case Form.Addrx3:
      return cursor.unsigned(3);
    case Form.Data4:
    case Form.Ref4:
    case Form.RefSup4:
    case Form.Strx4:
    case Form.Addrx4:
      return cursor.unsigned(4);
    case Form.Data8:
    case Form.Ref8:
    case Form.RefSig8:
    case Form.RefSup8:
      return cursor.unsigned(8);
    case Form.Data16:
      return cursor.skip(16);
    case Form.Addr:
      return cursor.unsigned(encoding.addressBytes);
    case Form.RefAddr:
      return cursor.unsigned(encoding.version === 2 ? encoding.addressBytes : encoding.offsetBytes);
    case Form.Strp:
    case Form.LineStrp:
    case Form.SecOffset:
    case Form.StrpSup:
    case Form.GnuRefAlt:
    case Form.GnuStrpAlt:
      return cursor.unsigned(encoding.offsetBytes);
    case Form.Sdata:
      return cursor.sleb();
    case Form.Udata:
    case Form.RefUdata:
    case Form.Strx:
    case Form.Addrx:
    case Form.Loclistx:
    case Form.Rnglistx:
    case Form.GnuAddrIndex:
    case Form.GnuStrIndex:
      return cursor.uleb();
    case Form.String:
      return cursor.skipString();
    case Form.Block1:
      return cursor.skip(cursor.byte());
    case Form.Block2:
      return cursor.skip(cursor.unsigned(2));
    case Form.Block4:
      return cursor.skip(cursor.unsigned(4));
    case Form.Block:
    case Form.Exprloc:
      return cursor.skip(cursor.uleb());
    default:
      throw new Damage("an attribute has an unknown form");
  }
}

export function isStringIndex(form: Form): boolean {
  return form === Form.Strx || (form >= Form.Strx1 && form <= Form.Strx4);
}

export function isAddressIndex(form: Form): boolean {
  return form === Form.Addrx || form === Form.GnuAddrIndex || (form >= Form.Addrx1 && form <= Form.Addrx4);
}
