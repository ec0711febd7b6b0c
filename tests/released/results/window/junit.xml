<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="window" tests="6" failures="0" errors="0" skipped="0">
  <testsuite name="window.nominal" tests="6" failures="0" errors="0" skipped="0">
    <testcase classname="window.nominal" name="limit 1: insertion loss at most 3 dB at 10 GHz">
      <system-out>pass: insertion_loss is 0.59 ± 0.04 dB.</system-out>
    </testcase>
    <testcase classname="window.nominal" name="health: decay">
      <system-out>pass: The port signals ended at 0.0058 of their peak. A fitted tail stands in for the rest, and its error is the bar's record part.</system-out>
    </testcase>
    <testcase classname="window.nominal" name="health: power">
      <system-out>pass: The most power gained or lost, for any waves sent in.</system-out>
    </testcase>
    <testcase classname="window.nominal" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes, and so no evidence.</system-out>
    </testcase>
    <testcase classname="window.nominal" name="health: convergence">
      <system-out>pass: The largest |dS| between the last two meshes, against that between earlier ones.</system-out>
    </testcase>
    <testcase classname="window.nominal" name="health: accuracy">
      <system-out>pass: The bound on |S - true S|, against the study's.</system-out>
    </testcase>
  </testsuite>
</testsuites>
