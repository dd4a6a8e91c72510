import { existsSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { type IqBlock, SAMPLE_BYTES, type SampleFormat } from "../dsp/samples.js";
import { formatHz } from "../rf/format.js";
import { BLOCK_BYTES, type OpenFile, readSpans, withFile } from "./file-bytes.js";
import { factsInName } from "./file-name.js";
import { FORMAT_CHOICES, floatPeak, formatNamed, hasOtherSign, otherKindOf, refusePartSample } from "./formats.js";
import type { FileLayout, Recording, RecordingOptions, SampleSpan, Segment } from "./recording.js";
import { sigmfArchiveLayout, sigmfPairLayout } from "./sigmf.js";
import { isTar } from "./tar.js";
import { isWav, wavLayout } from "./wav.js";

const RATE_HZ = { min: 1e3, max: 1e9 };
const MAX_CENTRE_HZ = 300e9;
/** Some programs store floats on an integer's scale; nothing stores more than a 32-bit integer's. */
const MAX_FLOAT = 2 ** 32;

/** Opens SigMF (by any of its names), IQ WAV or raw samples. Every fault of the file is a one-line InputError. */
export async function openRecording(path: string, options: RecordingOptions = {}): Promise<Recording> {
  const refuse = (cause: string) => new InputError(`${path}: ${cause}`);
  const forced = options.format === undefined ? undefined : formatNamed(options.format);
  if (options.format !== undefined && !forced)
    throw new InputError(`--format: ${quoted(options.format)} is not ${FORMAT_CHOICES}`);

  const layout = await layoutOf(path, forced);
  const { dataPath, format, notes } = layout;
  if (forced && forced !== format) throw refuse(`says that its samples are ${format}: leave out --format`);
  const tunings = layout.tunings.filter(({ spans }) => spans.some((span) => span.bytes > 0));
  const firstSpan = tunings[0]?.spans.find((span) => span.bytes > 0);
  if (!firstSpan) throw refuse("holds no samples");

  const preferFlag = (what: string, flag: number | undefined, own: number | undefined) => {
    if (flag && own && flag !== own)
      notes.push(`The ${what} was taken as ${formatHz(flag)}; the file says ${formatHz(own)}.`);
    return flag ?? own;
  };
  const rateHz = preferFlag("sample rate", options.rateHz, layout.rateHz);
  const lacksCentre = tunings.some(({ centreHz }) => !(options.centreHz ?? centreHz));
  if (rateHz === undefined && lacksCentre)
    throw refuse("does not give its sample rate or centre frequency: add --rate and --centre");
  if (rateHz === undefined) throw refuse("does not give its sample rate: add --rate");
  if (lacksCentre) throw refuse("does not give its centre frequency: add --centre");
  if (!(rateHz >= RATE_HZ.min && rateHz <= RATE_HZ.max))
    throw refuse(`a rate of ${rateHz} samples a second is not plausible`);
  if (options.centreHz && new Set(tunings.map(({ centreHz }) => centreHz)).size > 1) {
    throw refuse("holds several tunings, so one --centre cannot describe it");
  }

  for await (const { bytes } of checkedBlocks(dataPath, [firstSpan], format)) {
    const other = format === "cu8" ? "signed (cs8)" : "unsigned (cu8)";
    if (!forced && hasOtherSign(bytes, format))
      throw refuse(`its samples look ${other}, not ${format}: say which with --format`);
    if (floatPeak(bytes, format) > 2) notes.push("The samples pass 1.0, which is taken as full scale.");
    break;
  }

  const segments = tunings.map((tuning): Segment => {
    const centreHz = preferFlag("centre frequency", options.centreHz, tuning.centreHz) ?? 0;
    if (!(centreHz > 0 && centreHz <= MAX_CENTRE_HZ))
      throw refuse(`a centre frequency of ${centreHz} Hz is not plausible`);
    return {
      centreHz,
      centreUncertaintyHz: options.centreHz ? 0 : (tuning.centreUncertaintyHz ?? 0),
      gainDb: tuning.gainDb ?? null,
      samples: tuning.spans.reduce((sum, span) => sum + span.bytes, 0) / SAMPLE_BYTES[format],
      extra: tuning.extra ?? {},
      blocks: () => checkedBlocks(dataPath, tuning.spans, format),
    };
  });
  return {
    format,
    rateHz,
    notes: [...new Set(notes)],
    startedAt: layout.startedAt ?? null,
    extra: layout.extra ?? {},
    segments,
  };
}

async function layoutOf(path: string, format: SampleFormat | undefined): Promise<FileLayout> {
  if (/\.sigmf-meta$/i.test(path)) return sigmfPairLayout(path);
  const isData = /\.sigmf-data$/i.test(path);
  // Tab completion stops at `name.sigmf-`.
  const base = path.replace(/\.sigmf(-|-data)?$/i, "");
  const meta = `${base}${path.endsWith("DATA") ? ".SIGMF-META" : ".sigmf-meta"}`;
  if ((isData || !existsSync(path)) && existsSync(meta)) return sigmfPairLayout(meta);

  return withFile(path, async (file) => {
    const head = await file.read(0, BLOCK_BYTES);
    if (isWav(head)) return wavLayout(file);
    if (isTar(head)) return sigmfArchiveLayout(file);
    const other = otherKindOf(head);
    if (other) throw new InputError(`${path}: is not a recording of IQ samples, but ${other}`);
    if (isData && !format)
      throw new InputError(`${path}: has no .sigmf-meta beside it: restore that, or add --format, --rate and --centre`);
    const claimed = /\.(wav|sigmf)$/i.exec(path)?.[1];
    if (claimed && !format)
      throw new InputError(`${path}: lacks the header of a .${claimed} file, so it is truncated or misnamed`);
    return rawLayout(file, format);
  });
}

function rawLayout({ path, size }: OpenFile, forced: SampleFormat | undefined): FileLayout {
  const { format: named, rateHz, startedAt, ...centre } = factsInName(path);
  const format = forced ?? named;
  if (!format)
    throw new InputError(
      `${path}: is not SigMF or WAV, and its name gives no sample format: add --format ${FORMAT_CHOICES}`,
    );
  refusePartSample(path, size, format);
  const spans = [{ offset: 0, bytes: size, droppedSamples: 0 }];
  return { dataPath: path, format, rateHz, notes: [], startedAt, tunings: [{ ...centre, spans }] };
}

/** One NaN would spread through every filter and spoil the readings without a sign. */
async function* checkedBlocks(path: string, spans: SampleSpan[], format: SampleFormat): AsyncGenerator<IqBlock> {
  for await (const block of readSpans(path, spans)) {
    if (!(floatPeak(block.bytes, format) <= MAX_FLOAT)) {
      throw new InputError(`${path}: holds values that are not samples, so it is damaged or is not ${format}`);
    }
    yield block;
  }
}
