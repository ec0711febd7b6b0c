<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="line" tests="6" failures="1" errors="0" skipped="0">
  <testsuite name="line.nominal" tests="6" failures="1" errors="0" skipped="0">
    <testcase classname="line.nominal" name="limit 1: return loss at least 30 dB over the whole band">
      <failure type="fail" message="fail: return_loss is 20.9 dB +0.9/−1.0.">fail: return_loss is 20.9 dB +0.9/−1.0.</failure>
    </testcase>
    <testcase classname="line.nominal" name="health: decay">
      <system-out>pass: The port signals ended at 0.0049 of their peak. A fitted tail stands in for the rest, and its error is the bar's record part.</system-out>
    </testcase>
    <testcase classname="line.nominal" name="health: power">
      <system-out>pass: The most power gained, for any waves sent in.</system-out>
    </testcase>
    <testcase classname="line.nominal" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes, and so no evidence.</system-out>
    </testcase>
    <testcase classname="line.nominal" name="health: convergence">
      <system-out>pass: The largest |dS| between the last two meshes, against that between earlier ones.</system-out>
    </testcase>
    <testcase classname="line.nominal" name="health: accuracy">
      <system-out>pass: The bound on |S - true S|, against the study's.</system-out>
    </testcase>
  </testsuite>
</testsuites>
