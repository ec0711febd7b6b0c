<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="guide" tests="2" failures="0" errors="0" skipped="0">
  <testsuite name="guide.nominal" tests="2" failures="0" errors="0" skipped="0">
    <testcase classname="guide.nominal" name="limit 1: VSWR (port 2) at most 1.2 from 2.5 to 2.9 GHz">
      <system-out>pass: vswr is 1.</system-out>
    </testcase>
    <testcase classname="guide.nominal" name="published 1: insertion loss at most 0.5 dB at 2.7 GHz (fitted: no evidence)">
      <system-out>reproduced: insertion_loss is 0 dB.</system-out>
    </testcase>
  </testsuite>
</testsuites>
