// Many disks take several spellings for one name. Whatever guards a path by its text must take them for one too.

const UNSEEN = /\p{Default_Ignorable_Code_Point}/gu;
const ASCII = /^[ -~]*$/;

/** The same for any two paths that differ only in case, in Unicode form or by invisible characters. */
export function looseName(path: string): string {
  // Going through both cases also joins ß with ss, and ſ with s.
  return path.normalize('NFD').replace(UNSEEN, '').toLowerCase().toUpperCase().toLowerCase().normalize('NFD');
}

/** With each name that is only another spelling of an ASCII one, such as `.ſsh`, written in ASCII. */
export function inPlainLetters(path: string): string {
  const plain = (name: string): string =>
    !ASCII.test(name) && ASCII.test(looseName(name)) ? looseName(name) : name.replace(UNSEEN, '');
  return path.split('/').map(plain).join('/');
}
