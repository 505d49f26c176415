; Installs the stand-alone folder for one user, with no administrator's rights. build.py compiles it:
;   makensis -DVERSION=1.2.3 -DSOURCE=dist/CableLife -DOUTPUT=setup.exe installer.nsi

Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

Name "CableLife ${VERSION}"
OutFile "${OUTPUT}"
; There is no choice of folder, so that removing the program can never touch the user's own files.
InstallDir "$LOCALAPPDATA\Programs\CableLife"

!define PROGRAM "$INSTDIR\cablelife.exe"
!define CLASSES "Software\Classes"
!define KIND "CableLife.Project"
!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\CableLife"

!include LogicLib.nsh
!include MUI2.nsh
!define MUI_FINISHPAGE_RUN "${PROGRAM}"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be deleted, so this is also the check that it has been closed.
!macro RemoveProgram
    ${Do}
        Delete "${PROGRAM}"
        ${IfNot} ${FileExists} "${PROGRAM}"
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "CableLife is running. Save your work and close it." /SD IDCANCEL IDCANCEL`
            Abort
        ${EndIf}
    ${Loop}
    Delete "$INSTDIR\cablelife-cli.exe"
    RMDir /r "$INSTDIR\_internal"
    RMDir /r "$INSTDIR\licences"
!macroend

!macro RefreshExplorer
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
    SetShellVarContext current
    ; An older version's libraries must not mix with these.
    !insertmacro RemoveProgram
    SetOutPath "$INSTDIR"
    File /r "${SOURCE}\*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    CreateShortcut "$SMPROGRAMS\CableLife.lnk" "${PROGRAM}"

    WriteRegStr HKCU "${CLASSES}\.cablelife" "" "${KIND}"
    WriteRegStr HKCU "${CLASSES}\${KIND}" "" "CableLife project"
    WriteRegStr HKCU "${CLASSES}\${KIND}\DefaultIcon" "" "${PROGRAM},0"
    WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open\command" "" '"${PROGRAM}" "%1"'
    !insertmacro RefreshExplorer

    WriteRegStr HKCU "${LISTED}" DisplayName "CableLife"
    WriteRegStr HKCU "${LISTED}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${LISTED}" DisplayIcon "${PROGRAM},0"
    WriteRegStr HKCU "${LISTED}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegDWORD HKCU "${LISTED}" NoModify 1
    WriteRegDWORD HKCU "${LISTED}" NoRepair 1
SectionEnd

; Projects, recovery copies and the laboratory's details stay.
Section Uninstall
    SetShellVarContext current
    !insertmacro RemoveProgram
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\CableLife.lnk"

    ReadRegStr $0 HKCU "${CLASSES}\.cablelife" ""
    ${If} $0 == "${KIND}"
        DeleteRegKey HKCU "${CLASSES}\.cablelife"
    ${EndIf}
    DeleteRegKey HKCU "${CLASSES}\${KIND}"
    DeleteRegKey HKCU "${LISTED}"
    !insertmacro RefreshExplorer
SectionEnd
