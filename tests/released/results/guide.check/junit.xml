<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="guide" tests="4" failures="0" errors="0" skipped="0">
  <testsuite name="guide.nominal" tests="4" failures="0" errors="0" skipped="0">
    <testcase classname="guide.nominal" name="limit 1: VSWR (port 2) at most 1.2 from 2.5 to 2.9 GHz">
      <system-out>pass: vswr is 1.000 +0.005/−0.000.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="published 1: insertion loss at most 0.5 dB at 2.7 GHz (fitted: no evidence)">
      <system-out>reproduced: insertion_loss is 0.000 ± 0.018 dB.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="health: passivity">
      <system-out>pass: The largest singular value of S exceeds one by up to 0 beyond the uncertainty; 0.005 is allowed.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="health: reciprocity">
      <system-out>pass: S differs from its transpose by up to 0 beyond the uncertainty; 0.005 is allowed.</system-out>
    </testcase>
  </testsuite>
</testsuites>
