"use strict";
// Plays the cue's pulses as beeps, in real time, while a cursor runs along the timeline.

const BEEP = { hz: 880, seconds: 0.1, fade: 0.005, loudest: 0.4 };
const LEAD_IN_S = 2;
const AHEAD_S = 1.5; // beeps are queued this far ahead, since a hidden tab's timers run once a second

function beep(audio, output, at, percent) {
  const tone = new OscillatorNode(audio, { frequency: BEEP.hz });
  const level = new GainNode(audio, { gain: 0 });
  const peak = (BEEP.loudest * percent) / 100;
  level.gain.setValueAtTime(0, at).linearRampToValueAtTime(peak, at + BEEP.fade);
  level.gain.setValueAtTime(peak, at + BEEP.seconds - BEEP.fade).linearRampToValueAtTime(0, at + BEEP.seconds);
  tone.connect(level).connect(output);
  tone.start(at);
  tone.stop(at + BEEP.seconds);
}

/**
 * `timeline` offers `view()`, `show(start, end)` and `place(time)`, which is in pixels.
 * Returns what to call when the view changes; a jump to an episode plays it from its start.
 */
function addSound({ pulses, duration }, timeline) {
  const button = document.getElementById("play");
  const cursor = document.getElementById("cursor");
  const idle = button.textContent;
  let audio = null;
  let playing = null; // the output, the audio clock at the recording's time 0, and the next pulse
  let time = null;

  function inView() {
    const [start, end] = timeline.view();
    return time !== null && start <= time && time <= end;
  }
  function drawCursor() {
    cursor.hidden = !inView();
    if (inView()) cursor.style.left = `${timeline.place(time)}px`;
  }
  function stop() {
    playing?.output.disconnect();
    clearInterval(playing?.timer);
    playing = null;
    button.textContent = idle;
  }
  /** Go on from the cursor, or else from just before the first pulse in view. */
  function start() {
    stop();
    if (!inView()) {
      const [from, to] = timeline.view();
      const first = pulses.times[rank(pulses.times, from)];
      time = first < to ? Math.max(from, first - LEAD_IN_S) : from;
    }
    audio ??= new AudioContext();
    audio.resume();
    const output = new GainNode(audio);
    output.connect(audio.destination);
    const zero = audio.currentTime + 0.05 - time;
    playing = { output, zero, next: rank(pulses.times, time - 1e-6), timer: setInterval(tick, 30) };
    button.textContent = "❚❚ Pause";
    tick();
  }
  function tick() {
    const now = audio.currentTime - playing.zero;
    for (; pulses.times[playing.next] < now + AHEAD_S; playing.next++) {
      const at = playing.zero + pulses.times[playing.next];
      if (at >= audio.currentTime) beep(audio, playing.output, at, pulses.percents[playing.next]);
    }
    time = Math.max(time, now - (audio.outputLatency || 0));
    const [from, to] = timeline.view();
    if (time >= duration) {
      stop();
      time = null;
    } else if (time > to) {
      timeline.show(time - 0.01, time - 0.01 + to - from);
    }
    drawCursor();
  }

  button.disabled = !pulses.times.length;
  button.onclick = () => (playing ? stop() : start());
  return (jumped) => {
    if (jumped) time = null;
    if (playing && !inView()) start();
    else drawCursor();
  };
}
