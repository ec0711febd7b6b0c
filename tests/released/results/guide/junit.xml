<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="guide" tests="7" failures="0" errors="0" skipped="0">
  <testsuite name="guide.nominal" tests="7" failures="0" errors="0" skipped="0">
    <testcase classname="guide.nominal" name="limit 1: VSWR (port 2) at most 1.2 from 2.5 to 2.9 GHz">
      <system-out>pass: vswr is 1.00000 +0.00005/−0.00000.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="published 1: insertion loss at most 0.5 dB at 2.7 GHz (fitted: no evidence)">
      <system-out>reproduced: insertion_loss is 0.00000 ± 0.00023 dB.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="health: decay">
      <system-out>pass: The port signals ended at 0.0066 of their peak. A fitted tail stands in for the rest, and its error is the bar's record part.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="health: power">
      <system-out>pass: The most power gained or lost, for any waves sent in.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes, and so no evidence.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="health: convergence">
      <system-out>pass: The largest |dS| between the last two meshes, against that between earlier ones.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="health: accuracy">
      <system-out>pass: The bound on |S - true S|, against the study's.</system-out>
    </testcase>
  </testsuite>
</testsuites>
