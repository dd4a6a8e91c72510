// The module's exports. Every pointer is a byte offset that src/dsp/engine/arena.ts handed out.
export { addWeighted, gather, surveyBands } from "./average";
export { correct, countOnRails, largest, unpack8, unpack16, unpackFloat } from "./convert";
export { decimate, residual, slopeIm, slopeRe } from "./demodulate";
export { forward, holdFrame } from "./fft-forward";
export { inverse } from "./fft-inverse";
export { fold } from "./fold";
export { filteredEnergy } from "./predict";
